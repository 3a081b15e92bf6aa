# Every Compose command reads the password, so export it:
#   export POSTGRES_PASSWORD=...
#   docker compose up --build --scale worker=4
name: robust-scuc

x-scuc: &scuc
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 20s

x-database: &database
  SCUC_DATABASE_URL: postgresql://scuc@postgres/scuc
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: scuc
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that first sets the database up answers on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, scuc]
      interval: 2s
      retries: 30

  migrate:
    <<: *scuc
    command: [migrate]
    environment: *database
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *scuc
    restart: unless-stopped
    # Published on loopback alone, so it may start with no key. Make one before you widen that:
    #   docker compose run --rm api keys create OWNER
    command: [serve, --host, 0.0.0.0, --workers, "0", --allow-anonymous]
    ports:
      - "127.0.0.1:8000:8000"
    environment: *database
    depends_on:
      migrate:
        condition: service_completed_successfully

  worker:
    <<: *scuc
    restart: unless-stopped
    command: [worker]
    environment: *database
    healthcheck:
      disable: true
    depends_on:
      migrate:
        condition: service_completed_successfully

volumes:
  database:
