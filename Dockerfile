FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN make build

# A shell and certificates are all that it needs. Add Terraform here if your config provisions with it.
FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 punchlist
COPY --from=build /src/bin/punchlist /usr/local/bin/
USER 10001
WORKDIR /suite
ENTRYPOINT ["punchlist"]
