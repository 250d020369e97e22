{{- $secrets := include "coilplan.secrets" . | fromYaml }}
{{- $sqlite := eq .Values.database.type "sqlite" }}
{{- $seen := list }}
{{- range $plant := .Values.plants }}
{{- if has $plant.name $seen }}{{ fail (printf "plants: %s is listed twice" $plant.name) }}{{ end }}
{{- $seen = append $seen $plant.name }}
{{- $this := dict "root" $ "plant" $plant }}
{{- $name := include "coilplan.plant.name" $this }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "coilplan.plant.metadata" $this | nindent 2 }}
spec:
  replicas: {{ if $plant.maintenance }}1{{ else }}{{ include "coilplan.plant.replicas" $this }}{{ end }}
  strategy:
    {{- if or $sqlite $plant.maintenance }}
    type: Recreate
    {{- else }}
    type: RollingUpdate
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
    {{- end }}
  selector:
    matchLabels:
      {{- include "coilplan.plant.selector" $this | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "coilplan.plant.selector" $this | fromYaml) $.Values.podLabels | toYaml | nindent 8 }}
      annotations:
        checksum/settings: {{ include "coilplan.plant.settings" $this | sha256sum | quote }}
        {{- with $.Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      {{- include "coilplan.pod" $ | nindent 6 }}
      terminationGracePeriodSeconds: {{ $.Values.terminationGracePeriodSeconds }}
      {{- if and (not $sqlite) $.Values.spreadOver }}
      topologySpreadConstraints:
        {{- range $.Values.spreadOver }}
        - topologyKey: {{ . | quote }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              {{- include "coilplan.plant.selector" $this | nindent 14 }}
        {{- end }}
      {{- end }}
      containers:
        - name: coilplan
          {{- include "coilplan.container" $ | nindent 10 }}
          env:
            {{- include "coilplan.plant.env" $this | trim | nindent 12 }}
          ports:
            - {name: http, containerPort: {{ $.Values.httpPort }}}
          {{- if $plant.maintenance }}
          command: [tini, --, sleep, infinity]
          {{- else }}
          args: [serve]
          # /healthz does not depend on the broker, the database or the solver, so none of them can restart the pod.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          # A standby is ready too, so it never holds up a rollout.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 3
          {{- end }}
          resources:
            {{- mergeOverwrite (deepCopy ($.Values.resources | default dict)) ($plant.resources | default dict) | toYaml | nindent 12 }}
          volumeMounts:
            - {name: settings, mountPath: /etc/coilplan, readOnly: true}
            - {name: tmp, mountPath: /tmp}
            {{- if $secrets }}
            - {name: secrets, mountPath: /run/secrets/coilplan, readOnly: true}
            {{- end }}
            {{- if $sqlite }}
            - {name: data, mountPath: /data}
            {{- end }}
      volumes:
        - name: settings
          configMap: {name: {{ $name }}}
        - name: tmp
          emptyDir: {}
        {{- if $secrets }}
        - name: secrets
          projected:
            # 0440. libpq refuses a key that others can read.
            defaultMode: 288
            sources:
              {{- range $variable, $secret := $secrets }}
              - secret:
                  name: {{ $secret.name | quote }}
                  items: [{key: {{ $secret.key | quote }}, path: {{ $variable }}}]
              {{- end }}
        {{- end }}
        {{- if $sqlite }}
        - name: data
          persistentVolumeClaim: {claimName: {{ $plant.existingClaim | default $name | quote }}}
        {{- end }}
{{- end }}
