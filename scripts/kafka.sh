#!/usr/bin/env bash
# Runs a throwaway Apache Kafka cluster on loopback, without Docker.
set -euo pipefail

usage() {
  cat <<'END'
Usage: scripts/kafka.sh COMMAND [OPTIONS]

Runs a throwaway Apache Kafka cluster on 127.0.0.1. Needs Java 17 or later,
Maven for the first start, and openssl for --secure.

Commands:
  start           start an empty cluster, wait for it, print its bootstrap list
  stop            end every node and delete the topics' data; the logs stay
  kill-node N     kill -9 node N, counted from 1
  stop-node N     shut node N down cleanly
  start-node N    start node N again on its data, and wait for it
  restart-node N  stop-node, then start-node
  fetch           only download the jars, and print their folder

Options:
  --dir DIR       the cluster's folder (default: toptrace-kafka-PORT in $TMPDIR)
  --port PORT     the first of the cluster's 18 ports (default: 19092)

Options of start:
  --nodes 1|3     three nodes keep 3 replicas, need 2, and survive losing one
  --proxy         add a listener per node that advertises another port, where
                  you run a proxy such as toxiproxy
  --secure        add an SSL listener that demands a client certificate, a
                  SASL_SSL listener (PLAIN, SCRAM-SHA-256, SCRAM-SHA-512) and the
                  authorizer. The user "admin" and the plaintext listeners may do
                  anything; the user "app" only what ACLs allow
  --set KEY=VALUE a broker property; repeat for more
  --jvm OPTIONS   replace the nodes' JVM options, which favour a quick start
                  (default: -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1)

DIR holds nodeN.log, nodeN.pid and "env", with one unquoted KEY=VALUE a line.
Its lists are comma-separated, in the nodes' order:
  KAFKA_BROKERS            plaintext, from PORT
  KAFKA_PROXY_UPSTREAMS    --proxy: where each proxy must connect, from PORT+6
  KAFKA_PROXY_BROKERS      --proxy: where each proxy must listen, from PORT+9
  KAFKA_SSL_BROKERS        --secure: from PORT+12
  KAFKA_SASL_BROKERS       --secure: from PORT+15
  KAFKA_CA                 --secure: the PEM file that signs every certificate
  KAFKA_ADMIN_USER, _PASSWORD, _CERT, _KEY and the same four of KAFKA_APP
                           --secure: good for every mechanism. A certificate's
                           principal is its user's, such as User:app

The jars are kept in toptrace/ under $XDG_CACHE_HOME or ~/.cache.

Example:
  brokers=$(scripts/kafka.sh start --nodes 3)
  scripts/kafka.sh kill-node 2
  scripts/kafka.sh stop
END
}

fail() {
  echo "kafka.sh: $1" >&2
  exit "${2:-1}"
}

helpers=$(cd "$(dirname "${BASH_SOURCE[0]}")/kafka" && pwd)
# shellcheck source=scripts/kafka/config.sh
source "$helpers/config.sh"
# shellcheck source=scripts/kafka/node.sh
source "$helpers/node.sh"

# The folder is named after the pom, so a new version is fetched afresh.
jars=${XDG_CACHE_HOME:-$HOME/.cache}/toptrace/kafka-$(cksum <"$helpers/pom.xml" | cut -d' ' -f1)

fetch() {
  [[ -d $jars/libs ]] && return
  command -v mvn >/dev/null || fail "Maven (mvn) is needed once, to download Kafka"
  echo "kafka.sh: downloading Kafka into $jars" >&2
  mkdir -p "$jars/$$"
  mvn --batch-mode --quiet --file "$helpers/pom.xml" dependency:copy-dependencies \
    -DincludeScope=runtime -DoutputDirectory="$jars/$$/libs" >&2 || fail "Maven could not download Kafka"
  # One rename, so that a concurrent start sees all the jars or none.
  mv "$jars/$$/libs" "$jars/" 2>/dev/null || [[ -d $jars/libs ]]
  rm -rf "${jars:?}/$$"
}

start() {
  local n offset
  command -v java >/dev/null || fail "Java 17 or later is needed"
  for n in 1 2 3; do
    ! running "$n" || fail "a cluster is running in $dir: stop it, or choose another --dir and --port"
  done
  for offset in {0..17}; do
    ! listening $((port + offset)) || fail "port $((port + offset)) is in use: choose another --port"
  done
  fetch
  rm -rf "$dir"/node[123].{data,log,pid,properties} "$dir/env"
  echo "$jvm" >"$dir/jvm-options"
  if $secure; then make_credentials; fi

  trap stop EXIT
  trap 'exit 1' INT TERM
  for n in $(seq "$nodes"); do node_properties "$n" >"$dir/node$n.properties"; done
  format_nodes
  for n in $(seq "$nodes"); do launch "$n"; done
  for n in $(seq "$nodes"); do await_ready "$n"; done
  cluster_env >"$dir/env"
  trap - EXIT
  addresses "$plain_ports"
}

# The data is deleted anyway, and the last node of three would wait minutes for a quorum.
stop() {
  local n
  for n in 1 2 3; do signal_and_wait KILL "$n"; done
  rm -rf "$dir"/node[123].{data,pid,properties}
}

action='' node='' dir='' port=19092 nodes=1 proxy=false secure=false extra_properties=''
jvm='-Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1'
while (($#)); do
  case $1 in
    -h | --help) usage && exit ;;
    --proxy) proxy=true ;;
    --secure) secure=true ;;
    --dir | --port | --nodes | --jvm | --set)
      (($# > 1)) || fail "$1 needs a value" 2
      case $1 in
        --set) extra_properties+=$2$'\n' ;;
        *) printf -v "${1#--}" %s "$2" ;;
      esac
      shift
      ;;
    [1-3]) node=$1 ;;
    *)
      [[ -z $action && $1 != -* ]] || fail "unexpected argument $1: see --help" 2
      action=$1
      ;;
  esac
  shift
done
[[ $port =~ ^[1-9][0-9]{0,4}$ && $port -le 65518 ]] || fail "--port must be a number up to 65518" 2
[[ $nodes == [13] ]] || fail "--nodes must be 1 or 3" 2
dir=${dir:-${TMPDIR:-/tmp}/toptrace-kafka-$port}
if [[ $action == start ]]; then mkdir -p "$dir"; fi
if [[ -d $dir ]]; then dir=$(cd "$dir" && pwd -P); fi
if [[ $action == *-node ]]; then
  [[ -n $node ]] || fail "$action needs a node's number" 2
  [[ -f $dir/node$node.properties ]] || fail "there is no node $node in $dir: check --dir or --port"
fi

case $action in
  start) start ;;
  stop) stop ;;
  kill-node) signal_and_wait KILL "$node" ;;
  stop-node) signal_and_wait TERM "$node" ;;
  start-node) start_node "$node" ;;
  restart-node)
    signal_and_wait TERM "$node"
    start_node "$node"
    ;;
  fetch)
    fetch
    echo "$jars/libs"
    ;;
  *) usage >&2 && exit 2 ;;
esac
