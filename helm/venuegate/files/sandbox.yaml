# What `venuegate sandbox --base-port 8700` serves, and its fixed demo keys. The chart fills in the host.
ascendex:
  port: 8703
  config:
    rest_url: http://SANDBOX:8703
    ws_url: ws://SANDBOX:8703
    allow_plain_http: true
  accounts:
    ascendex-demo:
      keys:
        api_key: ascendex-demo-key
        api_secret: 79467e493266d89e9bcb892a6f2b51500ac549efc98f98a8b4382e054481301c
      config:
        category: cash
    ascendex-margin-demo:
      keys:
        api_key: ascendex-demo-key
        api_secret: 79467e493266d89e9bcb892a6f2b51500ac549efc98f98a8b4382e054481301c
      config:
        category: margin
atnirex:
  port: 8704
  config:
    rest_url: http://SANDBOX:8704
    ws_url: ws://SANDBOX:8704
    allow_plain_http: true
  accounts:
    atnirex-demo:
      keys:
        api_key: atnirex-demo-key
        api_secret: atnirex-sandbox-only
binance:
  port: 8706
  config:
    rest_url: http://SANDBOX:8706
    ws_url: ws://SANDBOX:8706
    allow_plain_http: true
  accounts:
    binance-demo:
      keys:
        api_key: binance-demo-key
        api_secret: sandbox-only-binance
binance-usdm:
  port: 8707
  config:
    adapter: binance
    market_type: linear
    rest_url: http://SANDBOX:8707
    ws_url: ws://SANDBOX:8707
    allow_plain_http: true
  accounts:
    binance-usdm-demo:
      keys:
        api_key: binance-usdm-demo-key
        api_secret: sandbox-only-binance-usdm
bitasset:
  port: 8705
  config:
    rest_url: http://SANDBOX:8705/spot
    allow_plain_http: true
  accounts:
    bitasset-demo:
      keys:
        api_key: bitasset-demo-key
        api_secret: sandbox-only-bitasset
bybit:
  port: 8709
  config:
    rest_url: http://SANDBOX:8709
    ws_url: ws://SANDBOX:8709
    allow_plain_http: true
  accounts:
    bybit-demo:
      keys:
        api_key: bybit-demo-key
        api_secret: sandbox-only-bybit
fairdesk:
  port: 8701
  config:
    rest_url: http://SANDBOX:8701
    ws_url: ws://SANDBOX:8701/ws
    allow_plain_http: true
  accounts:
    fairdesk-demo:
      keys:
        api_key: fairdesk-demo-key
        api_secret: c2FuZGJveC1vbmx5Pz8_Pz8_
okx:
  port: 8708
  config:
    rest_url: http://SANDBOX:8708
    ws_url: ws://SANDBOX:8708
    allow_plain_http: true
  accounts:
    okx-demo:
      keys:
        api_key: okx-demo-key
        api_secret: sandbox-only-okx
        passcode: okx-passphrase
xwings:
  port: 8702
  config:
    rest_url: http://SANDBOX:8702
    ws_url: ws://SANDBOX:8702/
    allow_plain_http: true
  accounts:
    xwings-demo:
      keys:
        api_key: xwings-demo-key
        api_secret: c2FuZGJveC1vbmx5LXh3aW5ncw==
        passcode: xwings-demo-passcode
