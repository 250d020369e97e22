apiVersion: 1
providers:
  - name: coilplan
    type: file
    options: {path: /etc/dashboards}
