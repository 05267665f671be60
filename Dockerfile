# CPU:  docker build -t rapjax .
# CUDA: docker build -t rapjax:cuda --build-arg EXTRAS=cluster,cuda .
# The CUDA libraries come as Python packages, so both share one base. Run with --gpus all.
FROM python:3.12-slim

ARG EXTRAS=cluster
COPY pyproject.toml requirements.lock requirements-cuda.lock README.md /src/
COPY conf /src/conf
COPY rapjax /src/rapjax
RUN python -m venv /opt/rapjax \
 && /opt/rapjax/bin/pip install --no-cache-dir \
    -c /src/requirements.lock -c /src/requirements-cuda.lock "/src[${EXTRAS}]"

# Compile the branch and bound once, here. On another processor numba compiles again, so any user
# may write to this cache.
ENV NUMBA_CACHE_DIR=/var/cache/rapjax
RUN /opt/rapjax/bin/python -c \
    "from rapjax.exact.branch_and_bound.worker import load_kernel; load_kernel()" \
 && chmod -R a+rwX /var/cache/rapjax

# Any user can write these, so that `--user` gives the results the right owner.
ENV PATH=/opt/rapjax/bin:$PATH XDG_CACHE_HOME=/tmp/cache MPLCONFIGDIR=/tmp/matplotlib
WORKDIR /data
ENTRYPOINT ["rapjax"]
