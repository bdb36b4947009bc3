# The Supervisor builds this on the user's machine, from the binaries that scripts/release.sh puts beside it.
FROM scratch
ARG BUILD_ARCH
ARG BUILD_VERSION
LABEL io.hass.type=app io.hass.arch=$BUILD_ARCH io.hass.version=$BUILD_VERSION
# Copying the folder over a network share loses the file's mode.
COPY --chmod=755 bin/$BUILD_ARCH/gateway /usr/bin/gateway
# With no shell, this is the way to make a folder.
WORKDIR /tmp
WORKDIR /config
ENV PATH=/usr/bin IOGATEWAY_DATA_DIR=/data IOGATEWAY_HTTP__LISTEN=0.0.0.0:8099 WATCHDOG_USEC=30000000
# The Supervisor restarts an unhealthy app, which on a full disk would only lose what memory holds.
HEALTHCHECK --interval=30s --timeout=10s --start-period=10s CMD ["gateway", "health", "--ignore-disk"]
ENTRYPOINT ["gateway", "homeassistant-app"]
