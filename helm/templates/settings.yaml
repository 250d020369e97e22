{{- range $plant := .Values.plants }}
{{- $this := dict "root" $ "plant" $plant }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "coilplan.plant.metadata" $this | nindent 2 }}
data:
  settings.json: |
    {{- include "coilplan.plant.settings" $this | nindent 4 }}
{{- end }}
