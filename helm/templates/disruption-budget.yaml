{{- range $plant := .Values.plants }}
{{- $this := dict "root" $ "plant" $plant }}
{{- if gt (include "coilplan.plant.replicas" $this | int) 1 }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "coilplan.plant.metadata" $this | nindent 2 }}
spec:
  minAvailable: 1
  # No pod is ready while the broker is down, and that must not hold up the drain of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "coilplan.plant.selector" $this | nindent 6 }}
{{- end }}
{{- end }}
