apiVersion: 1
providers:
  - name: toptrace
    type: file
    options:
      path: /etc/grafana/dashboards
