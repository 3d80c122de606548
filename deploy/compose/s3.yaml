# The S3 servers that S3_SERVER chooses between. Each listens on port 9000 and keeps its objects in /data.
services:
  minio:
    image: ${S3_IMAGE:-szsweep-minio}
    build:
      context: .
      dockerfile: minio.Dockerfile
    command: [server, /data, --address, ":9000"]
    environment:
      MINIO_ROOT_USER: szsweep
      MINIO_ROOT_PASSWORD: ${S3_SECRET}
      MINIO_BROWSER: "off"
      MINIO_UPDATE: "off"

  versitygw:
    image: ${S3_IMAGE:-versity/versitygw:v1.8.0}
    command: [--quiet, --port, ":9000", posix, /data]
    environment:
      ROOT_ACCESS_KEY: szsweep
      ROOT_SECRET_KEY: ${S3_SECRET}
