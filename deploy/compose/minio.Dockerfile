# MinIO is distributed as source, under the AGPL. This builds it as it was when its maintenance ended.
FROM golang:1.26 AS build
RUN CGO_ENABLED=0 GOBIN=/out go install github.com/minio/minio@v0.0.0-20260212201848-7aac2a2c5b7c && mkdir /out/tmp

FROM scratch
COPY --from=build /out/ /
ENV HOME=/tmp
ENTRYPOINT ["/minio"]
