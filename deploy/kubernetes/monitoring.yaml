# A Pushgateway for the runs' metrics, and scraping by the Prometheus Operator.
# `release` is the label by which a kube-prometheus-stack installed as "prometheus" selects monitors.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: robust-design-pushgateway
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: robust-design-pushgateway
  template:
    metadata:
      labels:
        app.kubernetes.io/name: robust-design-pushgateway
    spec:
      securityContext:
        runAsNonRoot: true
        runAsUser: 65534
      containers:
        - name: pushgateway
          image: prom/pushgateway:v1.11.1
          ports:
            - {name: http, containerPort: 9091}
          resources:
            requests: {cpu: 50m, memory: 128Mi}
            limits: {memory: 512Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: robust-design-pushgateway
spec:
  selector:
    app.kubernetes.io/name: robust-design-pushgateway
  ports:
    - {name: http, port: 9091, targetPort: http}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: robust-design-pushgateway
  labels:
    release: prometheus
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: robust-design-pushgateway
  podMetricsEndpoints:
    - port: http
      interval: 5s
      honorLabels: true
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: robust-design-ray
  labels:
    release: prometheus
spec:
  selector:
    matchLabels:
      app.kubernetes.io/part-of: robust-design
  podMetricsEndpoints:
    - port: metrics
      interval: 15s
      authorization:
        credentials: {name: robust-design-token, key: auth_token}
