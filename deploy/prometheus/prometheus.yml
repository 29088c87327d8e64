global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # One job for each store. List every worker itself, not a load balancer in front of them.
  - job_name: churnstream
    # If the workers have a read token, add:
    # authorization: { credentials_file: /etc/prometheus/read-token }
    static_configs:
      - targets: [app:8080]
