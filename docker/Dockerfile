# From the project's root:  docker build -f docker/Dockerfile -t zonecast .
#
# The base needs Python 3.11 or newer with venv, glibc 2.34 or newer, and libstdc++.
ARG BASE_IMAGE=python:3.12-slim-bookworm

FROM ${BASE_IMAGE} AS build
# Extras besides the server, such as "[ipopt]", and a folder of wheels for a build without a network.
ARG EXTRAS=""
ARG PIP_FIND_LINKS
ARG PIP_NO_INDEX
COPY . /source
RUN python3 -m venv /opt/zonecast \
    && /opt/zonecast/bin/pip install --no-cache-dir "/source[server]" "/source${EXTRAS}"

FROM ${BASE_IMAGE}
COPY --from=build /opt/zonecast /opt/zonecast

# Kernels are compiled for any x86-64, so that the cache holds on whichever machine runs the image.
# Any user may write to the cache, so that --user works.
ENV PATH=/opt/zonecast/bin:$PATH \
    HOME=/tmp \
    ZONECAST_CACHE=/var/cache/zonecast \
    NUMBA_CPU_NAME=generic
RUN useradd --uid 1000 --home-dir /tmp --no-create-home zonecast \
    && zonecast compare --days 2 --out /tmp/warm-up \
    && zonecast identify --days 14 \
    && rm -rf /tmp/warm-up /tmp/.cache /tmp/.config "$ZONECAST_CACHE/models" \
    && chmod -R a+rwX "$ZONECAST_CACHE" \
    && install -d -m 1777 /data

USER 1000
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["zonecast"]
CMD ["--help"]
