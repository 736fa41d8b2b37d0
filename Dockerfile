FROM golang:1.26-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.release=${VERSION}" -o /out/processor ./cmd/processor

# Alpine brings root certificates, wget for health checks and a shell for the sample feed.
FROM alpine:3.23
COPY --from=build /out/processor /usr/local/bin/processor
COPY LICENSE /usr/share/licenses/toptrace/LICENSE
# A number, so that Kubernetes can verify runAsNonRoot.
USER 65532:65532
ENTRYPOINT ["processor"]
CMD ["--help"]
