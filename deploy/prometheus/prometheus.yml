global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: pushgateway
    honor_labels: true
    static_configs:
      - targets: ["pushgateway:9091"]

  - job_name: ray
    authorization:
      credentials_file: /run/secrets/ray_token
    # Compose's DNS gives an address for each container of a service.
    dns_sd_configs:
      - names: [head, worker]
        type: A
        port: 8080
        refresh_interval: 10s
