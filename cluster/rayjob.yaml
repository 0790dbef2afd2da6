# KubeRay 1.6 or later. This file is checked for consistency, but has never been applied.
# Beforehand, push the image of cluster/Dockerfile and name it below.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: psro-nfsp-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 10Gi }
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: psro-nfsp
spec:
  # A retry after the head is lost finds the run on the volume, and continues it.
  entrypoint: >-
    bash -c 'if [ -f /runs/first/config.yaml ]; then psro-nfsp resume /runs/first;
    else psro-nfsp train configs/leduc-nfsp.yaml --set nodes=3 --out /runs/first; fi'
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  submissionMode: SidecarMode
  rayClusterSpec:
    rayVersion: 2.61.0
    authOptions:
      mode: token # the operator generates the token and gives it to every pod
    headGroupSpec:
      rayStartParams:
        # The operator follows the job through the head's service, so the dashboard cannot stay on
        # loopback. The token protects it instead.
        dashboard-host: 0.0.0.0
      template:
        spec:
          securityContext: { fsGroup: 1000 }
          containers:
            - name: head
              image: &image registry.example.com/psro-nfsp:latest
              resources: &resources
                requests: { cpu: "4", memory: 8Gi }
                limits: { cpu: "4", memory: 8Gi }
              volumeMounts:
                - { name: runs, mountPath: /runs }
          volumes:
            - name: runs
              persistentVolumeClaim: { claimName: psro-nfsp-runs }
    workerGroupSpecs:
      - groupName: workers
        replicas: 2
        minReplicas: 2
        maxReplicas: 2
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: *image
                resources: *resources
