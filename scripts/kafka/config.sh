# shellcheck shell=bash disable=SC2154
# A cluster's ports, properties and credentials. Sourced by kafka.sh, which sets the variables.

# Each listener has three ports, one per node, at these offsets from --port.
plain_ports=0 controller_ports=3 upstream_ports=6 proxy_ports=9 ssl_ports=12 sasl_ports=15

# address OFFSET NODE
address() { echo "127.0.0.1:$((port + $1 + $2 - 1))"; }

addresses() {
  local n
  for n in $(seq "$nodes"); do address "$1" "$n"; done | paste -sd, -
}

password_of() { cat "$dir/secrets/$1.password"; }

node_properties() {
  local n voters='' listeners advertised min_isr=$((nodes / 2 + 1))
  for n in $(seq "$nodes"); do voters+=,$n@$(address $controller_ports "$n"); done
  listeners=PLAINTEXT://$(address $plain_ports "$1")
  if $secure; then
    listeners+=,SSL://$(address $ssl_ports "$1"),SASL_SSL://$(address $sasl_ports "$1")
    security_properties
  fi
  advertised=$listeners
  if $proxy; then
    listeners+=,PROXIED://$(address $upstream_ports "$1")
    advertised+=,PROXIED://$(address $proxy_ports "$1")
  fi
  cat <<END
node.id=$1
process.roles=broker,controller
controller.quorum.voters=${voters#,}
controller.listener.names=CONTROLLER
listeners=$listeners,CONTROLLER://$(address $controller_ports "$1")
advertised.listeners=$advertised
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,PROXIED:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL
inter.broker.listener.name=PLAINTEXT
log.dirs=$dir/node$1.data

default.replication.factor=$nodes
min.insync.replicas=$min_isr
offsets.topic.replication.factor=$nodes
transaction.state.log.replication.factor=$nodes
transaction.state.log.min.isr=$min_isr

# Start fast and stay small. Whatever times a failover keeps Kafka's default.
offsets.topic.num.partitions=3
transaction.state.log.num.partitions=3
group.initial.rebalance.delay.ms=0
log.cleaner.dedupe.buffer.size=33554432

$extra_properties
END
}

security_properties() {
  local login=org.apache.kafka.common.security
  cat <<END
ssl.keystore.type=PEM
ssl.keystore.location=$dir/secrets/broker.pem
ssl.truststore.type=PEM
ssl.truststore.location=$dir/secrets/ca.crt
ssl.principal.mapping.rules=RULE:^CN=(.*)\$/\$1/
listener.name.ssl.ssl.client.auth=required
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
listener.name.sasl_ssl.plain.sasl.jaas.config=$login.plain.PlainLoginModule required \
user_admin="$(password_of admin)" user_app="$(password_of app)";
listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config=$login.scram.ScramLoginModule required;
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=$login.scram.ScramLoginModule required;
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
super.users=User:ANONYMOUS;User:admin
END
}

# new_key NAME [OPTIONS] writes NAME.key, and a request or with -x509 a certificate to stdout.
new_key() {
  openssl req -new -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj "/CN=$1" -keyout "$1.key" "${@:2}"
}

make_credentials() (
  command -v openssl >/dev/null || fail "--secure needs openssl"
  umask 077
  mkdir -p "$dir/secrets"
  cd "$dir/secrets" || exit
  trap 'cat openssl.log >&2' ERR
  {
    new_key ca -x509 -days 30 -addext keyUsage=keyCertSign >ca.crt
    for name in broker admin app; do
      new_key $name | openssl x509 -req -days 30 -CA ca.crt -CAkey ca.key -CAcreateserial -out $name.crt \
        -extfile <(echo subjectAltName=IP:127.0.0.1,DNS:localhost)
    done
  } 2>openssl.log
  cat broker.key broker.crt >broker.pem
  for name in admin app; do openssl rand -hex 16 >$name.password; done
)

user_env() {
  echo "$1_USER=$2"
  echo "$1_PASSWORD=$(password_of "$2")"
  echo "$1_CERT=$dir/secrets/$2.crt"
  echo "$1_KEY=$dir/secrets/$2.key"
}

cluster_env() {
  echo "KAFKA_BROKERS=$(addresses $plain_ports)"
  if $proxy; then
    echo "KAFKA_PROXY_UPSTREAMS=$(addresses $upstream_ports)"
    echo "KAFKA_PROXY_BROKERS=$(addresses $proxy_ports)"
  fi
  if $secure; then
    echo "KAFKA_SSL_BROKERS=$(addresses $ssl_ports)"
    echo "KAFKA_SASL_BROKERS=$(addresses $sasl_ports)"
    echo "KAFKA_CA=$dir/secrets/ca.crt"
    user_env KAFKA_ADMIN admin
    user_env KAFKA_APP app
  fi
}
