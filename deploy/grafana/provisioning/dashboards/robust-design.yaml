apiVersion: 1
providers:
  - name: robust-design
    folder: Robust Design
    type: file
    options:
      path: /etc/grafana/dashboards
