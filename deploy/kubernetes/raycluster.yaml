# A standing cluster for `robust-design submit`. Needs KubeRay 1.6 or later, and the Secret robust-design-token.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: robust-design
spec:
  rayVersion: "2.61.0"
  authOptions:
    mode: token
    secretName: robust-design-token
  enableInTreeAutoscaling: true
  autoscalerOptions:
    idleTimeoutSeconds: 120
  headGroupSpec:
    # The head runs each job's driver and no tasks.
    rayStartParams:
      num-cpus: "0"
    template:
      metadata:
        labels:
          app.kubernetes.io/part-of: robust-design
      spec:
        securityContext:
          runAsNonRoot: true
          fsGroup: 1000
        volumes:
          - {name: store, persistentVolumeClaim: {claimName: robust-design-store}}
        containers:
          - name: ray-head
            image: robust-design:1.1.0
            env:
              - {name: ROBUST_DESIGN_PUSHGATEWAY, value: "http://robust-design-pushgateway:9091"}
              - {name: ROBUST_DESIGN_STORE, value: /home/ray/store}
              - {name: ROBUST_DESIGN_KEEP_DAYS, value: "30"}
            volumeMounts:
              - {name: store, mountPath: /home/ray/store}
            ports:
              - {name: gcs-server, containerPort: 6379}
              - {name: dashboard, containerPort: 8265}
              - {name: metrics, containerPort: 8080}
            resources:
              requests: {cpu: "2", memory: 8Gi}
              limits: {cpu: "2", memory: 8Gi}
          # KubeRay starts Ray itself, so what start-ray would run beside it has a container of its own.
          # It reaches the store through the head, so the store's settings and keys are given above alone.
          - name: keeper
            image: robust-design:1.1.0
            command: [robust-design, jobs, keep]
            env:
              - {name: RAY_AUTH_TOKEN, valueFrom: {secretKeyRef: {name: robust-design-token, key: auth_token}}}
            resources:
              requests: {cpu: 50m, memory: 128Mi}
              limits: {memory: 512Mi}
  workerGroupSpecs:
    - groupName: workers
      replicas: 1
      minReplicas: 1
      maxReplicas: 16
      rayStartParams: {}
      template:
        metadata:
          labels:
            app.kubernetes.io/part-of: robust-design
        spec:
          securityContext:
            runAsNonRoot: true
          containers:
            - name: ray-worker
              image: robust-design:1.1.0
              ports:
                - {name: metrics, containerPort: 8080}
              resources:
                requests: {cpu: "4", memory: 8Gi}
                limits: {cpu: "4", memory: 8Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: robust-design-store
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
