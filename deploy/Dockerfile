# One image for the web server, the workers and the scheduler. Build from the project's root:
#   docker build -f deploy/Dockerfile -t nightcough .
FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/nightcough
COPY requirements requirements
RUN /opt/nightcough/bin/pip install --no-cache-dir --no-deps -r requirements/run.lock
COPY . .
RUN /opt/nightcough/bin/pip install --no-cache-dir -c requirements/test.lock ".[s3]"

FROM python:3.11-slim
COPY --from=build /opt/nightcough /opt/nightcough
RUN useradd --system --uid 10001 nightcough && install -d -o nightcough -m 700 /data /backups
USER nightcough
ENV PATH=/opt/nightcough/bin:$PATH NIGHTCOUGH_DATA_DIR=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["nightcough"]
CMD ["web", "--host", "0.0.0.0"]
