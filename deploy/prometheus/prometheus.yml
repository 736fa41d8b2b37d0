global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # Compose gives a service's name one address for each replica.
  - job_name: toptrace
    dns_sd_configs:
      - names: [processor]
        type: A
        port: 9464
        refresh_interval: 10s
