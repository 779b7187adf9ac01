# A KubeRay job on a cluster that starts with no workers. It has not been run: see docs/cluster.md.
# Replace IMAGE by an image with Ray 2.61 and mpcsim. Then: kubectl apply -f rayjob.yaml
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: mpcsim
spec:
  entrypoint: mpcsim match gnm:n=10000000,m=50000000 --workers 8 --address auto --json
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 600
  runtimeEnvYAML: |
    env_vars:
      MPCSIM_WAIT_SECONDS: "900"
  rayClusterSpec:
    rayVersion: "2.61.0"
    enableInTreeAutoscaling: true
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # The head runs the driver, and no worker.
        disable-usage-stats: "true"
      template:
        spec:
          containers:
            - name: head
              image: IMAGE
              resources:
                limits: { cpu: 2, memory: 8Gi }
    workerGroupSpecs:
      - groupName: workers
        replicas: 0
        minReplicas: 0
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: IMAGE
                resources:
                  limits: { cpu: 2, memory: 8Gi }
