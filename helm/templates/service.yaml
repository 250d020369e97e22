{{- range $plant := .Values.plants }}
{{- $this := dict "root" $ "plant" $plant }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "coilplan.plant.metadata" $this | nindent 2 }}
spec:
  selector:
    {{- include "coilplan.plant.selector" $this | nindent 4 }}
  ports:
    - {name: http, port: {{ $.Values.httpPort }}, targetPort: http}
{{- end }}
