# LocalStack in Docker, in place of the embedded emulator. This file has NOT been run: see docs/tested.md.
#
#   LOCALSTACK_AUTH_TOKEN=... docker compose up -d --wait
#   AWS_ENDPOINT_URL=http://localhost:4566 npm start
services:
  localstack:
    # LocalStack looks its own container up by this name, to put each Lambda's container on the same network.
    container_name: localstack-main
    # The shop's HTTP API (API Gateway v2) needs a paid plan: Base or above. The release is the one that the tests run.
    image: localstack/localstack-pro:4.14.0
    ports:
      - 127.0.0.1:4566:4566
    environment:
      LOCALSTACK_AUTH_TOKEN: ${LOCALSTACK_AUTH_TOKEN:?Set LOCALSTACK_AUTH_TOKEN to the token of your LocalStack account}
      DISABLE_EVENTS: "1"
    volumes:
      # LocalStack runs each Lambda in a container of its own.
      - /var/run/docker.sock:/var/run/docker.sock
