# From the top of the checkout: docker build -f docker/Dockerfile -t stipple .
ARG BASE=debian:bookworm

FROM ${BASE} AS build
WORKDIR /source
COPY packages.txt ./
COPY jobs/install-packages.sh jobs/
RUN jobs/install-packages.sh build gis package
COPY . .
RUN cmake -B build && cmake --build build --parallel "$(nproc)" && cpack --config build/CPackConfig.cmake -B /package

FROM ${BASE}
COPY packages.txt /setup/
COPY jobs/install-packages.sh /setup/jobs/
COPY --from=build /package/*.deb /setup/
RUN /setup/jobs/install-packages.sh run \
 && apt-get update -qq \
 && apt-get install -y -qq --no-install-recommends /setup/*.deb \
 && rm -rf /setup /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
 && useradd --create-home --uid 1000 stipple
USER stipple
WORKDIR /home/stipple
ENTRYPOINT ["stipple"]
CMD ["--help"]
