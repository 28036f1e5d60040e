FROM python:3.13-slim AS build
# Such as [celery], for the workers of compose.yaml.
ARG EXTRAS=
WORKDIR /source
COPY . .
RUN python -m venv /opt/ambang \
 && sed "s/^-e \./.${EXTRAS}/" requirements.txt > installed.txt \
 && /opt/ambang/bin/pip install --no-cache-dir --only-binary :all: -r installed.txt

FROM python:3.13-slim
COPY --from=build /opt/ambang /opt/ambang
ENV PATH=/opt/ambang/bin:$PATH PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1
USER 10001:10001
WORKDIR /tmp
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
  CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050); c.request('GET', '/health'); exit(c.getresponse().status != 200)"]
STOPSIGNAL SIGINT
CMD ["ambang", "serve", "--host", "0.0.0.0", "--port", "8050", "--no-browser"]
