# From the root of a checkout:
#
#   docker build -f packaging/Dockerfile --build-arg VERSION="$(git describe --always --dirty=+dirty)" -t spbridge .
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH VERSION
RUN CGO_ENABLED=0 GOARCH=$TARGETARCH go build -trimpath -o /spbridge \
	-ldflags "-s -w -X github.com/spbridge/spbridge/internal/version.stamp=$VERSION" ./cmd/spbridge \
	&& mkdir /state

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /spbridge /usr/bin/spbridge
COPY --from=build --chown=nonroot:nonroot /state /var/lib/spbridge
COPY packaging/gateway.toml /etc/spbridge/gateway.toml
VOLUME /var/lib/spbridge
ENTRYPOINT ["/usr/bin/spbridge"]
CMD ["run", "-c", "/etc/spbridge/gateway.toml"]
