# The shell command, for pipelines. This file has not been tried; see docs/development.md.
#   docker build --tag prodars .
#   docker run --rm --user "$(id -u):$(id -g)" --volume "$PWD:/data" prodars \
#     report.parquet --samples samples.csv --design condition --output results

FROM debian:12-slim AS runtime
# What the package imports, optparse for the command, and readxl for workbooks.
RUN apt-get update && apt-get install --yes --no-install-recommends \
    r-base-core r-bioc-biocgenerics r-bioc-s4vectors r-bioc-summarizedexperiment \
    r-cran-data.table r-cran-generics r-cran-ggplot2 r-cran-ggrepel r-cran-jsonlite \
    r-cran-optparse r-cran-patchwork r-cran-ps r-cran-readxl r-cran-rlang \
  && rm -rf /var/lib/apt/lists/*
ENV LANG=C.UTF-8

FROM runtime AS build
RUN apt-get update && apt-get install --yes --no-install-recommends ca-certificates r-base-dev
COPY --from=rust:1-slim-bookworm /usr/local/cargo /usr/local/cargo
COPY --from=rust:1-slim-bookworm /usr/local/rustup /usr/local/rustup
ENV CARGO_HOME=/usr/local/cargo RUSTUP_HOME=/usr/local/rustup PATH=/usr/local/cargo/bin:$PATH
COPY . /proDArs
RUN R CMD INSTALL --library=/usr/local/lib/R/site-library /proDArs

FROM runtime
COPY --from=build /usr/local/lib/R/site-library/proDArs /usr/local/lib/R/site-library/proDArs
RUN ln -s /usr/local/lib/R/site-library/proDArs/exec/prodars /usr/local/bin/prodars \
  && prodars --help
WORKDIR /data
ENTRYPOINT ["prodars"]
CMD ["--help"]
