FROM python:3.12-slim AS build
ARG VENV=/opt/venv
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY app app
COPY migrations migrations
COPY scuc_client scuc_client
COPY solver_core solver_core
RUN python -m venv "$VENV" && "$VENV/bin/pip" install --no-cache-dir .

FROM python:3.12-slim
ARG VENV=/opt/venv
RUN useradd --uid 10001 --create-home scuc && install -d -o scuc -g scuc /data
COPY --from=build $VENV $VENV
ENV PATH="$VENV/bin:$PATH" PYTHONUNBUFFERED=1 SCUC_LISTEN_PORT=8000
USER 10001
# The default SQLite database lands here.
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=60s \
    CMD ["python", "-c", "import httpx, os; httpx.get(f'http://127.0.0.1:{os.environ[\"SCUC_LISTEN_PORT\"]}/readyz', trust_env=False).raise_for_status()"]
ENTRYPOINT ["scuc"]
CMD ["serve", "--host", "0.0.0.0"]
