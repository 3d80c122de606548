# A coordinator that hosts NATS, and workers, with an S3 bucket of your own. See docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - settings.yaml
  - coordinator.yaml
  - worker.yaml
images:
  - name: szsweep
    newName: szsweep # where you pushed the image of deploy/Dockerfile
