#!/usr/bin/env bash
# Runs clients of other languages against an Atoll of its own. Build first.
# Usage: test/clients/run.sh [sqlalchemy] [django] [go] [java] [obkv-table] [obkv-hbase] [obkv-leader]
# PORT_OFFSET moves the ports.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
offset=${PORT_OFFSET:-700}
export ATOLL_PORT=$((2883 + offset)) ATOLL_OBKV_PORT=$((2966 + offset)) PYTHONDONTWRITEBYTECODE=1

atoll() { node "$here/../../cli/bin/atoll.js" "$@" --data-dir "$work/data"; }
trap 'atoll down >/dev/null || true; rm -rf "$work"' EXIT

# Replaces the cluster, unless it has these flags already.
flags=
use_cluster() {
  [ "$flags" != "$*" ] || return 0
  [ -z "$flags" ] || { atoll down >/dev/null && rm -rf "$work/data"; }
  flags=$*
  atoll up --detach --port-offset "$offset" "$@" >/dev/null
}

python_client() {
  [ -d "$work/venv" ] || python3 -m venv "$work/venv" &&
    "$work/venv/bin/pip" install --quiet --disable-pip-version-check -r "$here/python/requirements.txt" &&
    "$work/venv/bin/python" "$here/python/$1"
}
run_sqlalchemy() { python_client with_sqlalchemy.py; }
run_django() { python_client with_django.py; }
run_go() { (cd "$here/go" && go run .); }
run_java() {
  (cd "$work" && mvn --quiet --batch-mode dependency:copy -Dartifact=com.mysql:mysql-connector-j:9.4.0 -DoutputDirectory=jars) &&
    java -cp "$work/jars/*" "$here/java/ConnectorJ.java"
}
# The clients write logs under the user's home.
obkv_client() {
  local jars=$work/obkv-$1
  [ -d "$jars" ] || mvn --quiet --batch-mode -f "$here/obkv/pom.xml" -P "$1" dependency:copy-dependencies -DoutputDirectory="$jars" &&
    javac -nowarn -Xlint:none -encoding UTF-8 -proc:none -cp "$jars/*" -d "$jars" "$here/obkv/Checks.java" "$here/obkv/$2.java" &&
    java -Duser.home="$work" --add-opens java.base/java.lang=ALL-UNNAMED -cp "$jars:$jars/*" "$2"
}
run_obkv-table() { obkv_client table TableChecks; }
run_obkv-hbase() { obkv_client hbase HbaseChecks; }
run_obkv-leader() {
  local pids='JSON.parse(fs.readFileSync(0)).processes.filter((each) => each.service === "observer").map((each) => each.pid).join()'
  ATOLL_OBSERVER_PIDS=$(atoll status --json | node -p "$pids") obkv_client table LeaderChange
}

[ $# -gt 0 ] || set -- sqlalchemy django go java obkv-table obkv-hbase obkv-leader
failed=0
for client in "$@"; do
  if [ "$client" = obkv-leader ]; then use_cluster --zones 3; else use_cluster --single-process; fi
  if "run_$client"; then echo "ok $client"; else echo "FAILED $client"; failed=$((failed + 1)); fi
done
echo "$(($# - failed)) passed, $failed failed"
[ "$failed" -eq 0 ]
