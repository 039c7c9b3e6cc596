services:
  projection:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      PROJECTION_DATABASE_URL: postgresql://projection@database/projection
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
      # A proxy's requests come from Docker's network, not from loopback. Keep the port below on 127.0.0.1 with this.
      FORWARDED_ALLOW_IPS: "*"
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - home:/var/lib/projection
    depends_on:
      database:
        condition: service_healthy
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 5m
    restart: unless-stopped

  # Started with --profile proxy. On the host's network, nginx.conf needs no change and sees each user's address.
  proxy:
    profiles: [proxy]
    image: nginx:stable
    network_mode: host
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
      - /etc/ssl/projection:/etc/ssl/projection:ro
    depends_on: [projection]
    restart: unless-stopped

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: projection
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, projection]
      interval: 5s
      retries: 20
    restart: unless-stopped

volumes:
  home:
  database:
