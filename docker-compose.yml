services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: kappakeep
      POSTGRES_DB: kappakeep
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in the environment or in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the image's first-run server answers on its socket before the database is ready.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "kappakeep"]
      interval: 2s
      retries: 30

  kappakeep:
    build: .
    restart: unless-stopped
    init: true
    stop_grace_period: 30s
    depends_on:
      postgres:
        condition: service_healthy
    # Every setting in .env is passed on, except where `environment` has one of the same name.
    env_file: &env_file
      - path: .env
        required: false
    environment: &environment
      KAPPAKEEP_DATABASE_URL: postgresql://kappakeep@postgres:5432/kappakeep
      # Kept out of the URL, where some characters would need escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in the environment or in .env}
      # Publications are unsigned until this names a key, such as /signing/key.pem.
      KAPPAKEEP_SIGNING_KEY_FILE: ${KAPPAKEEP_SIGNING_KEY_FILE:-}
    volumes: &volumes
      - signing:/signing
    ports:
      - "127.0.0.1:8000:8000"

  # More workers, beside those that `kappakeep serve` starts: docker compose up --scale worker=4
  worker:
    build: .
    command: ["kappakeep", "worker"]
    restart: unless-stopped
    init: true
    depends_on:
      postgres:
        condition: service_healthy
    env_file: *env_file
    environment: *environment
    volumes: *volumes
    healthcheck:
      # The image's check asks the web process, which this container does not run.
      disable: true

volumes:
  postgres:
  signing:
