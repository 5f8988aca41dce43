# The node's image. Build it from the root of the checkout:
#
#   docker build -f deploy/Dockerfile -t tangled .
#   make build && docker build -f deploy/Dockerfile --target prebuilt -t tangled .
#
# The second pulls nothing, and also holds tanglenet. The stages are in the order
# in which a builder without BuildKit reaches `prebuilt` before it needs Go.

# Only a copy can give a folder to a user where there is no shell.
FROM scratch AS empty
WORKDIR /empty

FROM scratch AS base
COPY --from=empty --chown=65532:65532 /empty /data
ENV PATH=/bin TANGLED_DATA_DIR=/data TANGLED_GOSSIP_LISTEN=0.0.0.0:7700 TANGLED_API_LISTEN=0.0.0.0:7800
USER 65532:65532
ENTRYPOINT ["/bin/tangled"]

FROM base AS prebuilt
# On another system than Linux, the programs in bin/linux_ARCH replace the native ones.
COPY --chown=65532:65532 bin/tangled bin/tanglenet bin/linux_* /bin/

FROM golang:1.26 AS build
# go.mod may ask for a later patch release than a cached image has.
ENV CGO_ENABLED=0 GOTOOLCHAIN=auto
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -trimpath -o /out/ ./node/cmd/tangled

FROM base
# For a beacon that is reached over HTTPS.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/tangled /bin/
EXPOSE 7700 7800
VOLUME /data
