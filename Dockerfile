ARG BASE=python:3.11-slim

FROM ${BASE} AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY services services
RUN python -m venv /opt/venuegate
RUN /opt/venuegate/bin/pip install --no-cache-dir --constraint constraints.txt '.[ccxt]'

FROM ${BASE}
COPY --from=build /opt/venuegate /opt/venuegate
RUN install -d -o 10001 -g 10001 /var/lib/venuegate
ENV PATH=/opt/venuegate/bin:$PATH PYTHONUNBUFFERED=1
# A number, so that Kubernetes can verify runAsNonRoot.
USER 10001:10001
WORKDIR /var/lib/venuegate
EXPOSE 50051
ENTRYPOINT ["venuegate"]
CMD ["--help"]
