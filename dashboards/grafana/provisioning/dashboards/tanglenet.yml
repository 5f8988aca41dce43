apiVersion: 1
providers:
  - name: tanglenet
    folder: Tanglenet
    type: file
    options:
      path: $GRAFANA_DASHBOARDS
