# The compiler runs on the machine that builds, so no target needs emulation.
FROM --platform=$BUILDPLATFORM docker.io/library/golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG TARGETVARIANT
ARG VERSION
# Anyone may write /data, so that a volume made from it suits whichever user the container is given.
RUN sh scripts/build.sh /image/usr/bin/gateway "linux/$TARGETARCH/$TARGETVARIANT" "$VERSION" \
    && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
    && install -d /image/config \
    && install -d -m 1777 /image/data /image/tmp

FROM scratch
COPY --from=build /image/ /
USER 1000:1000
WORKDIR /config
ENV PATH=/usr/bin IOGATEWAY_DATA_DIR=/data WATCHDOG_USEC=30000000
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=10s CMD ["gateway", "health"]
ENTRYPOINT ["gateway"]
CMD ["run"]
