# shellcheck shell=bash disable=SC2154
# The life of a node's process. Sourced by kafka.sh, which sets the variables.

patience=180 # seconds, for a start or a shutdown on a busy machine

listening() { (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }

# A recorded id may have been reused, so the command line must match too.
running() {
  [[ -f $dir/node$1.pid && $(ps -ww -o args= -p "$(<"$dir/node$1.pid")") == *"kafka.Kafka $dir/node$1.properties" ]]
}

fail_with_log() {
  tail -n 30 "$dir/node$1.log" >&2
  fail "node $1 $2: see $dir/node$1.log"
}

format_nodes() {
  local n user mechanism cluster_id pids=() logins=()
  cluster_id=$(printf 'toptrace%013dA' "$RANDOM$RANDOM")
  if $secure; then
    for user in admin app; do
      for mechanism in SCRAM-SHA-256 SCRAM-SHA-512; do
        logins+=(--add-scram "${mechanism}=[name=$user,password=$(password_of $user)]")
      done
    done
  fi
  for n in $(seq "$nodes"); do
    java -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -cp "$jars/libs/*" kafka.tools.StorageTool format \
      --cluster-id "$cluster_id" --config "$dir/node$n.properties" ${logins[@]+"${logins[@]}"} \
      >"$dir/node$n.log" 2>&1 &
    pids[n]=$!
  done
  for n in $(seq "$nodes"); do
    wait "${pids[n]}" || fail_with_log "$n" "could not format its storage"
  done
}

launch() {
  local options
  read -ra options <"$dir/jvm-options"
  log_start[$1]=$(($(wc -c <"$dir/node$1.log") + 1))
  set -m # a process group of its own, so that the node outlives its caller's Ctrl-C
  java ${options[@]+"${options[@]}"} -Dorg.slf4j.simpleLogger.showDateTime=true \
    -Dorg.slf4j.simpleLogger.dateTimeFormat=HH:mm:ss.SSS \
    -cp "$jars/libs/*" kafka.Kafka "$dir/node$1.properties" </dev/null >>"$dir/node$1.log" 2>&1 &
  set +m
  echo $! >"$dir/node$1.pid"
  disown
}

await_ready() {
  local deadline=$((SECONDS + patience))
  until grep -q 'Kafka Server started' < <(tail -c "+${log_start[$1]}" "$dir/node$1.log"); do
    sleep 0.2
    running "$1" || fail_with_log "$1" "ended while starting"
    ((SECONDS < deadline)) || fail_with_log "$1" "is not ready after $patience s"
  done
}

start_node() {
  running "$1" && return
  launch "$1"
  await_ready "$1"
}

signal_and_wait() {
  local deadline=$((SECONDS + patience))
  running "$2" || return 0
  kill "-$1" "$(<"$dir/node$2.pid")"
  while running "$2"; do
    ((SECONDS < deadline)) || fail_with_log "$2" "still runs $patience s after SIG$1"
    sleep 0.1
  done
}
