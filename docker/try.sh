#!/usr/bin/env bash
# Build the image and try it: a week's comparison with a mounted plugin, case and weather file,
# as a user whom the image does not know, a stop by SIGTERM, and a step of the server.
#
# With a Docker engine it uses that. Otherwise it needs root, buildah and debootstrap, builds a
# Debian base image, and takes the wheels from this machine's pip.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
data="$scratch/data"
install -d -m 777 "$data"
chmod 755 "$scratch"

if docker info >/dev/null 2>&1; then
    docker build --platform linux/amd64 -f "$root/docker/Dockerfile" -t zonecast "$root"
    # inside USER COMMAND...: an empty USER is the image's own
    inside() { docker run --rm ${1:+--user "$1"} -v "$data:/data" --entrypoint "$2" zonecast "${@:3}"; }
    stranger=$(id -u):$(id -g)
else
    export STORAGE_DRIVER=vfs BUILDAH_ISOLATION=chroot
    build() { buildah --root "$scratch/storage" --runroot "$scratch/run" "$@"; }
    debootstrap --variant=minbase --include=python3,python3-venv bookworm "$scratch/base" >/dev/null
    base=$(build from scratch)
    build add --quiet "$base" "$scratch/base" /
    build config --env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$base"
    build commit --quiet --rm "$base" base
    python3.11 -m pip download --quiet --dest "$scratch/wheels" "${root}[server]" hatchling
    build build -f "$root/docker/Dockerfile" -t zonecast -v "$scratch/wheels:/wheels:ro" \
        --build-arg BASE_IMAGE=localhost/base \
        --build-arg PIP_FIND_LINKS=/wheels --build-arg PIP_NO_INDEX=1 "$root"
    container=$(build from --pull-never localhost/zonecast)
    inside() { build run ${1:+--user "$1"} -v "$data:/data" "$container" -- "${@:2}"; }
    stranger=4321:4321
fi

test "$(inside "" id -u)" = 1000
inside "$stranger" zonecast init
cp "$root/weather/stoetten.epw" "$data/own.epw"
inside "$stranger" sh -ec '
    touch /tmp/before
    zonecast compare case.toml --weather own.epw --days 7 --out week
    grep -q "^MyController,False,completed" week/summary.csv
    test -s week/report.html
    test -z "$(find "$ZONECAST_CACHE/kernels" -name "*.nbc" -newer /tmp/before)"  # none compiled
'
inside "" sh -ec '
    zonecast compare --out /tmp/year &
    for _ in $(seq 600); do test -s /tmp/year/rule-based/timeseries.csv && break; sleep 0.1; done
    kill -TERM $!
    wait $! || test $? = 143
    grep -q "\"status\": \"interrupted\"" /tmp/year/rule-based/run.json
    test ! -e /tmp/year/summary.csv
'
cp "$root/docker/try_server.py" "$data"
inside "$stranger" python3 try_server.py
echo "The image works."
