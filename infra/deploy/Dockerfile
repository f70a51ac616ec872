# One image for the servers, the worker and the console. Build it from the root of the repository.
FROM python:3.11-slim-bookworm

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt "/src[team,dask]" \
    && install -m 755 /src/infra/deploy/entrypoint.sh /usr/local/bin/pdgate-entrypoint \
    && rm -r /src \
    && useradd --create-home --uid 1000 pdgate \
    && install -d -o pdgate -g pdgate /workspace

USER pdgate
ENV PDGATE_HOME=/workspace
WORKDIR /workspace
ENTRYPOINT ["pdgate-entrypoint"]
CMD ["up"]
