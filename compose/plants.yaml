# One rule for each plant that should run, with its number of replicas. The alerts read it.
groups:
  - name: coilplan.plants
    rules:
      - record: plant:coilplan_replicas:expected
        expr: vector(1)
        labels: {plant: demo}
