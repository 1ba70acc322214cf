proxies:
- sid: FCBB:0000:0100::/48	# after a tab
  action:	end.as.next-csid
	
	# a comment that a tab indents
  nh6: fd00:1::
  oif: 007
  iif: no
  segs: fcbb:0:200::, ::c:1 ,::
  hoplimit: 0x20
  reduced: On
  count: true
  table: Main
  route-table: ' 12 '

- flavors: REPLACE-CSID
  action: End.AS
  "sid": 'fcbb:0:1:a:1::/80'
  inner: IPv4
  lladdr: 02:AB:00:00:00:01
  oif: !!str 1e3
  iif: !!binary Y2Fm6Q==
  dev: "caf\u00e9"
  segs:
    - fcbb:0:1:b:1::
    - ::
  on-failure: >-
    Withdraw
-
  sid: 2001:db8::
  action: End.AM
  nh6: fe80::2
  oif: a
  caching: off
