{{- range $part := include "venuegate.parts" . | fromJsonArray }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "venuegate.metadata" (list $ $part) | nindent 2 }}
spec:
  maxUnavailable: {{ toJson $part.workload.maxUnavailable }}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "venuegate.selector" (list $ $part) | nindent 6 }}
{{- $scaling := $part.workload.autoscaling }}
{{- if $scaling.enabled }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "venuegate.metadata" (list $ $part) | nindent 2 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ quote $part.name }}}
  minReplicas: {{ int $scaling.minReplicas }}
  maxReplicas: {{ int $scaling.maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ int $scaling.targetCPUUtilizationPercentage }}}
  behavior:
    # A new replica takes no load until connections age out. Adding more before then would overshoot.
    scaleUp:
      policies:
        - {type: Percent, value: 100, periodSeconds: {{ min 1800 (add $part.config.max_connection_age 30) }}}
{{- end }}
{{- end }}
