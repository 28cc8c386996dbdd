#!/bin/sh
# Makes a cluster's passwords, authority and certificate, in the folder "secrets" beside this script.
# The arguments are further host names or IP addresses for the certificate.
# A later run keeps the passwords and the authority, and renews the certificate.
set -eu
umask 077

names='DNS:localhost,IP:127.0.0.1,DNS:proxy,DNS:rootservice,DNS:workers'
for zone in 1 2 3; do
  names="$names,DNS:nats$zone,DNS:observer$zone,DNS:nats-$zone.nats,DNS:observer-$zone.observer"
done
for name in "$@"; do
  case $name in
    '' | -* | *[!A-Za-z0-9.:-]*) echo "\"$name\" is neither a host name nor an IP address." >&2 && exit 1 ;;
    *:*) names="$names,IP:$name" ;;
    *[!0-9.]*) names="$names,DNS:$name" ;;
    *) names="$names,IP:$name" ;;
  esac
done
command -v openssl > /dev/null || { echo 'This script needs openssl.' >&2 && exit 1; }

mkdir -p "$(dirname "$0")/secrets"
cd "$(dirname "$0")/secrets"

if [ ! -f atoll.env ]; then
  # Each starts with a letter, since NATS reads a value that starts with a digit as a number.
  for name in ATOLL_ROOT_PASSWORD ATOLL_ADMIN_TOKEN ATOLL_NATS_PASSWORD POSTGRES_PASSWORD GRAFANA_PASSWORD; do
    random=$(openssl rand -hex 24)
    echo "$name=s$random"
  done > atoll.env.new
  mv atoll.env.new atoll.env
fi

make_key() { openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out "$1"; }
if [ ! -f ca.pem ]; then
  make_key ca-key.pem
  openssl req -x509 -key ca-key.pem -subj '/CN=Atoll cluster authority' -days 3650 \
    -addext 'keyUsage=critical,keyCertSign' -out ca.pem
fi
[ -f key.pem ] || make_key key.pem
# NATS servers are each other's clients.
openssl req -x509 -key key.pem -subj '/CN=Atoll' -days 825 -CA ca.pem -CAkey ca-key.pem \
  -addext 'basicConstraints=critical,CA:FALSE' -addext 'extendedKeyUsage=serverAuth,clientAuth' \
  -addext "subjectAltName=$names" -out certificate.pem

# Compose can give a secret to a container's user only if it comes from a variable.
{
  cat atoll.env
  printf 'CA_PEM="%s"\nCERTIFICATE_PEM="%s"\nKEY_PEM="%s"\n' "$(cat ca.pem)" "$(cat certificate.pem)" "$(cat key.pem)"
} > compose.env

echo "The secrets are in $PWD. The root password and the admin token are in atoll.env."
