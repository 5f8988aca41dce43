apiVersion: 1
datasources:
  - name: Tanglenet
    uid: tanglenet
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL
    jsonData:
      # The scrape interval, from which Grafana derives its rate intervals.
      timeInterval: 2s
