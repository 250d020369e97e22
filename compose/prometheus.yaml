global:
  scrape_interval: 5s
  evaluation_interval: 5s
rule_files: [plants.yaml, alerts.yaml]
scrape_configs:
  - job_name: coilplan
    static_configs:
      - targets: ["coilplan:8080"]
