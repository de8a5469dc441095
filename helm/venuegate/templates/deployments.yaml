{{- range $part := include "venuegate.parts" . | fromJsonArray }}
{{- $own := list $ $part }}
{{- $workload := $part.workload }}
{{- $config := toYaml $part.config }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "venuegate.metadata" $own | nindent 2 }}
data:
  venuegate.yaml: |
    {{- $config | nindent 4 }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "venuegate.metadata" $own | nindent 2 }}
spec:
  {{- if not $workload.autoscaling.enabled }}
  replicas: {{ int $workload.replicas }}
  {{- end }}
  {{- if $part.overlaps }}
  minReadySeconds: {{ int $workload.minReadySeconds }}
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  {{- else }}
  # Two pods at once would not share the journal and the rate budget.
  strategy:
    type: Recreate
  {{- end }}
  selector:
    matchLabels:
      {{- include "venuegate.selector" $own | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "venuegate.selector" $own | fromYaml) $workload.podLabels | toYaml | nindent 8 }}
      annotations:
        {{- merge (dict "checksum/config" (sha256sum $config)) $workload.podAnnotations | toYaml | nindent 8 }}
    spec:
      {{- include "venuegate.pod" (list $ $workload) | nindent 6 }}
      # The delay, a grace for calls, another for writes whose callers have gone, and time to flush telemetry.
      terminationGracePeriodSeconds: {{ add $part.config.shutdown_delay (mul 2 $part.config.shutdown_grace) 15 }}
      {{- with $workload.spreadAcross }}
      topologySpreadConstraints:
        {{- range . }}
        - topologyKey: {{ quote . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "venuegate.selector" $own | nindent 14 }}
        {{- end }}
      {{- end }}
      containers:
        - name: venuegate
          {{- include "venuegate.container" $ | nindent 10 }}
          args: {{ concat $part.args (list "--config" "/etc/venuegate/venuegate.yaml" "--listen" "0.0.0.0:50051") | toJson }}
          {{- with $workload.env }}
          env:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: health, containerPort: 50052}
            - {name: metrics, containerPort: 9464}
          # Health is about this process alone. An outage of a venue, PostgreSQL or Redis restarts nothing.
          startupProbe: {grpc: {port: 50052}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 60}
          readinessProbe: {grpc: {port: 50052}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          livenessProbe: {grpc: {port: 50052}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          resources:
            {{- toYaml $workload.resources | nindent 12 }}
          volumeMounts:
            - {name: config, mountPath: /etc/venuegate, readOnly: true}
            - {name: secrets, mountPath: /run/secrets/venuegate, readOnly: true}
            - {name: tmp, mountPath: /tmp}
            {{- if $part.claim }}
            - {name: journal, mountPath: /var/lib/venuegate}
            {{- end }}
            {{- with $workload.volumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - {name: config, configMap: {name: {{ quote $part.name }}}}
        - {{ include "venuegate.secretsVolume" $part.secrets | indent 10 | trim }}
        - {name: tmp, emptyDir: {sizeLimit: 256Mi}}
        {{- with $part.claim }}
        - {name: journal, persistentVolumeClaim: {claimName: {{ quote . }}}}
        {{- end }}
        {{- with $workload.volumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
{{- with $part.claim }}
---
{{ include "venuegate.claim" (list $ (merge (dict "name" .) $part)) }}
{{- end }}
{{- end }}
