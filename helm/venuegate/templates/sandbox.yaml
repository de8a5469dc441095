{{- if .Values.sandbox.enabled }}
{{- $name := printf "%s-sandbox" (include "venuegate.fullname" .) }}
{{- $own := list . (dict "name" $name "component" "sandbox") }}
{{- $venues := include "venuegate.venues" . | fromJson }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "venuegate.metadata" $own | nindent 2 }}
spec:
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels:
      {{- include "venuegate.selector" $own | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "venuegate.selector" $own | nindent 8 }}
    spec:
      {{- include "venuegate.pod" (list . .Values.venueDefaults) | nindent 6 }}
      containers:
        - name: sandbox
          {{- include "venuegate.container" . | nindent 10 }}
          args:
            - sandbox
            - --host=0.0.0.0
            - --base-port=8700
            - --state-dir=/var/lib/venuegate
            {{- range $venue, $_ := $venues }}
            - --venue={{ $venue }}
            {{- end }}
          ports:
            - {name: control, containerPort: 8700}
            {{- range $venue, $settings := $venues }}
            - {name: {{ $venue }}, containerPort: {{ int $settings.port }}}
            {{- end }}
          # The control port opens last, once every venue has replayed its state.
          startupProbe: {tcpSocket: {port: 8700}, periodSeconds: 2, failureThreshold: 150}
          readinessProbe: {tcpSocket: {port: 8700}}
          resources:
            {{- toYaml .Values.sandbox.resources | nindent 12 }}
          volumeMounts:
            - {name: state, mountPath: /var/lib/venuegate}
      volumes:
        - {name: state, persistentVolumeClaim: {claimName: {{ quote $name }}}}
---
{{ include "venuegate.claim" $own }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "venuegate.metadata" $own | nindent 2 }}
spec:
  selector:
    {{- include "venuegate.selector" $own | nindent 4 }}
  ports:
    {{- range $venue, $settings := $venues }}
    - {name: {{ $venue }}, port: {{ int $settings.port }}, targetPort: {{ $venue }}}
    {{- end }}
{{- range $venue, $settings := $venues }}
{{- range $settings.accounts }}
---
# The sandbox's fixed demo keys. They are Secrets so that they take the same path as real ones.
apiVersion: v1
kind: Secret
metadata:
  {{- include "venuegate.metadata" (list $ (dict "name" .secretName "component" "sandbox" "venue" $venue)) | nindent 2 }}
data:
  {{- range $key, $value := .keys }}
  {{ $key }}: {{ b64enc $value | quote }}
  {{- end }}
{{- end }}
{{- end }}
{{- end }}
