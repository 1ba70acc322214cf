proxies:
  - sid: fcbb:0:1:a:1::/80
    action: End.AS.REPLACE-CSID
    lblen: 48
    nflen: 32
    inner: ethernet
    oif: out
    iif: in
    strict: true
    broadcast: true
    tunsrc: "fd00::"
    segs: ["fcbb:0:1:b:1::", "::c:1"]
    reduced: true
    hoplimit: 9
    table: 10
    dev: sr0
    metric: 11
    route-table: 12
    on-failure: bypass
  - sid: 2001:db8::1/128
    action: End.AD
    inner: ipv4
    lladdr: "02:00:00:00:00:01"
    oif: out
    hlmargin: 3
    cache: flow
    cachesize: 4
    cachetimeout: 5
  - sid: fcbb:0:1::/48
    action: End.AMN.NEXT-CSID
    nh6: fe80::1
    oif: out
    caching: true
    on-failure: withdraw
  - sid: fcbb:0:2:3::/64
    action: End.X.REPLACE-CSID
    nh4: 10.0.0.1
    oif: up
