apiVersion: v1
kind: Pod
metadata:
  name: {{ include "coilplan.name" . }}-test
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "coilplan.labels" . | nindent 4 }}
    app.kubernetes.io/component: test
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "coilplan.pod" . | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: ready
      {{- include "coilplan.container" . | nindent 6 }}
      command:
        - python
        - -c
        - |
          import http.client, sys
          for address in sys.argv[1:]:
              connection = http.client.HTTPConnection(address, timeout=10)
              connection.request("GET", "/readyz")
              answer = connection.getresponse()
              print(address, answer.status, answer.read().decode())
              if answer.status != 200:
                  sys.exit(1)
        {{- range $plant := .Values.plants }}
        {{- $this := dict "root" $ "plant" $plant }}
        {{- if include "coilplan.plant.replicas" $this | int }}
        - {{ include "coilplan.plant.name" $this }}:{{ $.Values.httpPort }}
        {{- end }}
        {{- end }}
      resources:
        requests: {cpu: 50m, memory: 32Mi}
        limits: {cpu: 500m, memory: 64Mi}
