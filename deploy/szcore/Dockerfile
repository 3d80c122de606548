# Build it from a folder that holds a Linux build of szsweep, and a model file called entry.model. See README.md.
FROM scratch
COPY szsweep /szsweep
COPY entry.model /entry.model

# Whose detector to use, if the model has none for new subjects.
ARG SUBJECT=
ENV SZSWEEP_SUBJECT=${SUBJECT}

VOLUME ["/data", "/output"]
ENTRYPOINT ["/szsweep", "szcore", "--model", "/entry.model"]
