proxies: []
