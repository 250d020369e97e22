{{- if .Values.dashboard.enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "coilplan.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge (include "coilplan.labels" . | fromYaml) .Values.dashboard.labels | toYaml | nindent 4 }}
  {{- with .Values.dashboard.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
data:
  coilplan.json: |
    {{- .Files.Get "files/dashboard.json" | nindent 4 }}
{{- end }}
