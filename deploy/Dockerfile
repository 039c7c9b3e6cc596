# Build from the project's root: docker build -f deploy/Dockerfile .
FROM python:3.12-slim-bookworm

# pg_dump makes the backups. Its major version, 15 here, must be at least the server's.
RUN apt-get update \
    && apt-get install -y --no-install-recommends postgresql-client \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /var/lib/projection --create-home projection

COPY . /src
RUN pip install --no-cache-dir -c /src/requirements.txt "/src[postgres]" && rm -rf /src

ENV PROJECTION_HOME=/var/lib/projection PROJECTION_USER=scheduler MPLCONFIGDIR=/tmp/matplotlib
USER 10001
WORKDIR /var/lib/projection
VOLUME /var/lib/projection
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
ENTRYPOINT ["projection"]
CMD ["serve", "--host", "0.0.0.0"]
