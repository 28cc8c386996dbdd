#!/usr/bin/env bash
# Runs clients of other languages against an Atoll of its own. Build first.
# Usage: test/clients/run.sh [sqlalchemy] [django] [go] [java]. PORT_OFFSET moves the ports.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
offset=${PORT_OFFSET:-700}
export ATOLL_PORT=$((2883 + offset)) PYTHONDONTWRITEBYTECODE=1

atoll() { node "$here/../../cli/bin/atoll.js" "$@" --data-dir "$work/data" >/dev/null; }
trap 'atoll down || true; rm -rf "$work"' EXIT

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

[ $# -gt 0 ] || set -- sqlalchemy django go java
atoll up --detach --single-process --port-offset "$offset"
failed=0
for client in "$@"; do
  if "run_$client"; then echo "ok $client"; else echo "FAILED $client"; failed=$((failed + 1)); fi
done
echo "$(($# - failed)) passed, $failed failed"
[ "$failed" -eq 0 ]
