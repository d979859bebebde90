# From the repository's root: docker build -f deploy/Dockerfile -t pagefit .
ARG RUST_IMAGE=rust:1.95-bookworm
ARG BASE_IMAGE=debian:bookworm-slim

FROM $RUST_IMAGE AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked && cp target/release/pagefit /pagefit

FROM $BASE_IMAGE
COPY scripts/filter-lists /usr/local/sbin/pagefit-filter-lists
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates chromium-headless-shell curl fontconfig \
        fonts-dejavu fonts-liberation fonts-noto-cjk fonts-noto-color-emoji fonts-noto-core tini \
    && pagefit-filter-lists \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --create-home --home-dir /var/lib/pagefit pagefit
COPY --from=build /pagefit /usr/bin/pagefit
USER pagefit
WORKDIR /var/lib/pagefit
ENV PAGEFIT_STATE_DIR=/var/lib/pagefit PAGEFIT_LISTEN=0.0.0.0:8080
EXPOSE 8080
# Something must collect the processes of each Chrome that is replaced.
ENTRYPOINT ["tini", "--", "pagefit"]
CMD ["--help"]
