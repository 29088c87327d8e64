apiVersion: 1

providers:
  - name: churnstream
    type: file
    options:
      path: /etc/grafana/dashboards
