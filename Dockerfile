FROM python:3.11-slim-bookworm AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/kappakeep UV_COMPILE_BYTECODE=1 UV_PYTHON_DOWNLOADS=never
WORKDIR /source
# Dependencies first, so that their layer outlives changes to the source.
COPY pyproject.toml uv.lock ./
RUN uv sync --frozen --no-cache --no-dev --no-install-project
COPY README.md ./
COPY engine engine
COPY service service
COPY migrations migrations
RUN uv sync --frozen --no-cache --no-dev --no-editable

FROM python:3.11-slim-bookworm
# A volume that is mounted on /signing takes its owner from here.
RUN useradd --create-home --uid 10001 kappakeep && install -d -o kappakeep -m 700 /signing
COPY --from=build /opt/kappakeep /opt/kappakeep
ENV PATH=/opt/kappakeep/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/kappakeep
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/health/ready', timeout=5)"]
CMD ["kappakeep", "serve", "--host", "0.0.0.0", "--port", "8000"]
