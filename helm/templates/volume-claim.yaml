{{- range $plant := .Values.plants }}
{{- $this := dict "root" $ "plant" $plant }}
{{- if and (eq $.Values.database.type "sqlite") (not $plant.existingClaim) }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  {{- include "coilplan.plant.metadata" $this | nindent 2 }}
  annotations:
    # It holds what has been produced and released, which no later event restates.
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- with $.Values.database.sqlite.storageClass }}
  storageClassName: {{ . | quote }}
  {{- end }}
  resources:
    requests: {storage: {{ $.Values.database.sqlite.size }}}
{{- end }}
{{- end }}
