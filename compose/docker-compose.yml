# Written by `tanglenet export compose`. Its keys derive from the seed, and are no secret.
#
#   docker compose up -d                          start the testnet
#   docker compose --profile monitoring up -d     and Prometheus and Grafana too
#   docker compose port n1 7800                   the address of a node's API
#   docker compose --profile monitoring down -v   remove it all, with its data
#
# The programs come from ../bin: run `make build` first, and give `up` the flag
# --build after each later one.
#
# Note: Compose judges nothing and runs until it is stopped: duration, grace and expect do not apply.
#
# Note: Compose does not shape links: they have no delay, jitter, loss or bandwidth limit, so latency is not the scenario's.

x-labels: &labels
  tanglenet.testnet: 'compose-default'
  tanglenet.scenario: 'default'
  tanglenet.seed: '1'

x-program: &program
  image: 'tanglenet-compose:checkout'
  pull_policy: never
  labels: *labels
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  # The name of a stopped service must not be looked up outside.
  dns: [127.0.0.1]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: '2'}

x-node-environment: &node-environment
  TANGLED_NETWORK: '{"version":1,"name":"tanglenet","threshold":"2/3","nodes":[{"name":"n1","key":"5af556d9aff3236e0bc9129ed3e2527b05ed0f084517e8869c0d1e867bd34d7f","weight":1},{"name":"n2","key":"8e4908aaa40a074d5e575f05c0e5c6e14de299b5b889ef49e6356f2b09cc5c7b","weight":1},{"name":"n3","key":"b75b0bd77ef707f8e2d3fe6d1774bf8c6e94a9edb64736b169ad08ca0b72e89e","weight":1},{"name":"n4","key":"434034afc746b4bc397bd0ec947b8dc75f1a3922b4b2c6a18189dd5a42a11b99","weight":1},{"name":"n5","key":"b39c93757ee5de13debbef0ac324f9e4decf540c5925ee8bbc9a2543beb9a1f0","weight":1},{"name":"n6","key":"b66c0f0f9b62bced2298abea5b4b35113fa623b0c75685b964a3ef913577d368","weight":1},{"name":"n7","key":"332a98ee73b0999b47edd51f18ad7bf41ff722d450873a565509e6db222af7b1","weight":1},{"name":"n8","key":"b084708393741392048aca6cfcb88faa401aa1b5c90852b39bd0190fd3b11a4c","weight":1}],"genesis":[{"owner":"011d9b9b90949607d5652f3323588bd18c2cf44411ae077766e5ae2141ff1562","amount":4294967296,"count":40000},{"owner":"46020264e2547be256904b9ee59d62d6680f12269f16dbe9daf5ebc0271f924c","amount":4294967296,"count":10000},{"owner":"a8be32737bd7959766cb321701c8d0af59c4e5647cb3aad8d4f7967d5dcb06fd","amount":4294967296,"count":5000},{"owner":"bad6c73bdc78b8a2f93e003579fb20b388df3de709c8756ccd4bc45cb5d786ee","amount":4294967296,"count":10000}]}'
  TANGLED_GOSSIP_LISTEN: '0.0.0.0:7700'
  TANGLED_GOSSIP_PROBE: '1s'
  TANGLED_API_LISTEN: '0.0.0.0:7800'
  TANGLED_DATA_DIR: '/data'
  TANGLED_PROTOCOL_PARENTS: '8'
  TANGLED_PROTOCOL_RATE: '100'
  TANGLED_PROTOCOL_ISSUANCE: 'poisson'
  TANGLED_PROTOCOL_TIE_BREAK: 'hash'
  TANGLED_PROTOCOL_SRRS: 'true'
  TANGLED_PROTOCOL_EPOCH: '5s'
  TANGLED_PROTOCOL_CAPACITY: '20000'
  TANGLED_PROTOCOL_HORIZON: '2m0s'
  TANGLED_BEACON_URLS: '["http://b1:7700","http://b2:7700","http://b3:7700","http://b4:7700"]'
  TANGLED_BEACON_CHAIN_HASH: '96850a88ca089d007f898e7ecbc62061f00eac8132ba7464dfd2d51db849c044'
  TANGLED_PUPPET: 'false'
  TANGLED_STORE_SYNC: 'false'
  TANGLED_LOG_LEVEL: 'INFO'

services:
  n1:
    <<: *program
    # One service builds the image, and the others wait for it.
    pull_policy: build
    build:
      context: ..
      dockerfile: deploy/Dockerfile
      target: prebuilt
    ports: ['127.0.0.1::7800']
    volumes: ['n1:/data']
    entrypoint: ['/bin/tangled']
    environment:
      <<: *node-environment
      TANGLED_KEY: '843b5fc3d9e1fafcd4b1c59de823c62f3297c1c180c811734a1227e792dd1320'
      TANGLED_PEERS: '[{"name":"n4","address":"n4:7700"},{"name":"n5","address":"n5:7700"},{"name":"n6","address":"n6:7700"}]'
      TANGLED_SEED: '7778196614680379424'

  n2:
    <<: *program
    depends_on: [n1]
    ports: ['127.0.0.1::7800']
    volumes: ['n2:/data']
    entrypoint: ['/bin/tangled']
    environment:
      <<: *node-environment
      TANGLED_KEY: '85c4c9258205ce339b38d4a9fdeb8d6fb57e2970d2b56a54676ad4996bffa293'
      TANGLED_PEERS: '[{"name":"n5","address":"n5:7700"},{"name":"n6","address":"n6:7700"},{"name":"n7","address":"n7:7700"}]'
      TANGLED_SEED: '11314028654395366676'

  n3:
    <<: *program
    depends_on: [n1]
    ports: ['127.0.0.1::7800']
    volumes: ['n3:/data']
    entrypoint: ['/bin/tangled']
    environment:
      <<: *node-environment
      TANGLED_KEY: '1971d89a91a1804e07d9eeefec939b44b8bde426419310877bc3e704abf8cf5d'
      TANGLED_PEERS: '[{"name":"n4","address":"n4:7700"},{"name":"n6","address":"n6:7700"},{"name":"n7","address":"n7:7700"},{"name":"n8","address":"n8:7700"}]'
      TANGLED_SEED: '7658856202159116143'

  n4:
    <<: *program
    depends_on: [n1]
    ports: ['127.0.0.1::7800']
    volumes: ['n4:/data']
    entrypoint: ['/bin/tangled']
    environment:
      <<: *node-environment
      TANGLED_KEY: 'f5633000af3c85a48d62c12facb0d85f4f1d35b491cc55fcb5a5155d296275a5'
      TANGLED_PEERS: '[{"name":"n1","address":"n1:7700"},{"name":"n3","address":"n3:7700"},{"name":"n5","address":"n5:7700"},{"name":"n7","address":"n7:7700"}]'
      TANGLED_SEED: '11724288211618879963'

  n5:
    <<: *program
    depends_on: [n1]
    ports: ['127.0.0.1::7800']
    volumes: ['n5:/data']
    entrypoint: ['/bin/tangled']
    environment:
      <<: *node-environment
      TANGLED_KEY: '1103068a40ad4b3c4cdb24925b658e9847a98f6a1cf8ecdca3ed91ef36a9f291'
      TANGLED_PEERS: '[{"name":"n1","address":"n1:7700"},{"name":"n2","address":"n2:7700"},{"name":"n4","address":"n4:7700"},{"name":"n6","address":"n6:7700"},{"name":"n8","address":"n8:7700"}]'
      TANGLED_SEED: '6949095329413472591'

  n6:
    <<: *program
    depends_on: [n1]
    ports: ['127.0.0.1::7800']
    volumes: ['n6:/data']
    entrypoint: ['/bin/tangled']
    environment:
      <<: *node-environment
      TANGLED_KEY: 'f650925e4d2590a3e56235707fefcd01535320f124acd67545e4c157e6f4a9a3'
      TANGLED_PEERS: '[{"name":"n1","address":"n1:7700"},{"name":"n2","address":"n2:7700"},{"name":"n3","address":"n3:7700"},{"name":"n5","address":"n5:7700"},{"name":"n7","address":"n7:7700"}]'
      TANGLED_SEED: '9160037496635329039'

  n7:
    <<: *program
    depends_on: [n1]
    ports: ['127.0.0.1::7800']
    volumes: ['n7:/data']
    entrypoint: ['/bin/tangled']
    environment:
      <<: *node-environment
      TANGLED_KEY: 'ce0f16ffc6dc1e0b93ad0f13a9d6e2bfd93276c047a6f38538fd6cc60bd2de74'
      TANGLED_PEERS: '[{"name":"n2","address":"n2:7700"},{"name":"n3","address":"n3:7700"},{"name":"n4","address":"n4:7700"},{"name":"n6","address":"n6:7700"},{"name":"n8","address":"n8:7700"}]'
      TANGLED_SEED: '4265639370656614324'

  n8:
    <<: *program
    depends_on: [n1]
    ports: ['127.0.0.1::7800']
    volumes: ['n8:/data']
    entrypoint: ['/bin/tangled']
    environment:
      <<: *node-environment
      TANGLED_KEY: '3aeb7846667f8aa208e7d24036367d5a488c78486236e25d95f00857827479e6'
      TANGLED_PEERS: '[{"name":"n3","address":"n3:7700"},{"name":"n5","address":"n5:7700"},{"name":"n7","address":"n7:7700"}]'
      TANGLED_SEED: '1738173799412965083'

  b1:
    <<: *program
    depends_on: [n1]
    entrypoint: ['/bin/tanglenet', 'beacon-member']
    environment:
      TANGLENET_BEACON: '{"info":{"public_key":"a33282ea11ef8e25e612c48801dee010b3e670a1f568ba1f1792e74d3e6dd4dc49b795c24445ad8ccad4d72adc245f5c10cb7959b1314c082b5780b3636c25c5ede7789278abb88eda8290993bebdefce17ef8179579bf78646eae73f4c55457","period":5,"genesis_time":5,"hash":"96850a88ca089d007f898e7ecbc62061f00eac8132ba7464dfd2d51db849c044","groupHash":"6df6b852c47416149e521e2e679015d6b83e716956fb3e86d2142baef4f2490c","schemeID":"bls-unchained-g1-rfc9380","metadata":{"beaconID":"tanglenet"}},"threshold":3,"index":0,"share":"00308c2ae0b022119d1a4c6648ed7a9427c171c19723459413e6e6be7fe1559f","keys":["b480befe1e3ef76952558b5c0359c4519d74308e28b627ced7d8a1a61c32856541a4108f24ce9a83533d40b38efe58e104dada65771294921dababe1c0234fc9ea4183ff465560ebe536282620de8fb2180b5f8f3508cc82a0abdb7c04f41a97","b7a8acbbeadc503746449b6f91a2b3cdb92527e0e4819e6e7fc611647a1797aa1688b2d5d3387cbef0739b768dc5ccf00d765900edbbef35da4a62fbb06f39d9ed93cb4f242955510024dd694d5705315128a4c0a8ac2f78020933cb84fd0bc8","987cb9d8439004e71d87dc1a96351d0ee00788b6948c26b7a1dbc595f9127c04e9aa54cabcaa62a6ddddefb66197cf630b4e0729c7c3d301ff2391e08defc89753223706a5a6b026d161b97a7ad1c999ef2f254795fa15c87c832f44a8817478","a1a6f3a15c72d4b835f46d5a05274b91038522f9afd9540ae2e4a87b3b7f991bcdb962aa8d18acb2ad5d341e387fe3390b6e59021bf0302111cf091ab79a756d9be9fe17eb2afc01de6cd36b4e32dd60b9909a2cfb6b6adfe32717533083a3a7"],"peers":["","http://b2:7700","http://b3:7700","http://b4:7700"],"listen":"0.0.0.0:7700","control":"0.0.0.0:7800"}'

  b2:
    <<: *program
    depends_on: [n1]
    entrypoint: ['/bin/tanglenet', 'beacon-member']
    environment:
      TANGLENET_BEACON: '{"info":{"public_key":"a33282ea11ef8e25e612c48801dee010b3e670a1f568ba1f1792e74d3e6dd4dc49b795c24445ad8ccad4d72adc245f5c10cb7959b1314c082b5780b3636c25c5ede7789278abb88eda8290993bebdefce17ef8179579bf78646eae73f4c55457","period":5,"genesis_time":5,"hash":"96850a88ca089d007f898e7ecbc62061f00eac8132ba7464dfd2d51db849c044","groupHash":"6df6b852c47416149e521e2e679015d6b83e716956fb3e86d2142baef4f2490c","schemeID":"bls-unchained-g1-rfc9380","metadata":{"beaconID":"tanglenet"}},"threshold":3,"index":1,"share":"002246d6a63bf2427f40f67a00605626a6953ce811b602e0ca842925763fd17b","keys":["b480befe1e3ef76952558b5c0359c4519d74308e28b627ced7d8a1a61c32856541a4108f24ce9a83533d40b38efe58e104dada65771294921dababe1c0234fc9ea4183ff465560ebe536282620de8fb2180b5f8f3508cc82a0abdb7c04f41a97","b7a8acbbeadc503746449b6f91a2b3cdb92527e0e4819e6e7fc611647a1797aa1688b2d5d3387cbef0739b768dc5ccf00d765900edbbef35da4a62fbb06f39d9ed93cb4f242955510024dd694d5705315128a4c0a8ac2f78020933cb84fd0bc8","987cb9d8439004e71d87dc1a96351d0ee00788b6948c26b7a1dbc595f9127c04e9aa54cabcaa62a6ddddefb66197cf630b4e0729c7c3d301ff2391e08defc89753223706a5a6b026d161b97a7ad1c999ef2f254795fa15c87c832f44a8817478","a1a6f3a15c72d4b835f46d5a05274b91038522f9afd9540ae2e4a87b3b7f991bcdb962aa8d18acb2ad5d341e387fe3390b6e59021bf0302111cf091ab79a756d9be9fe17eb2afc01de6cd36b4e32dd60b9909a2cfb6b6adfe32717533083a3a7"],"peers":["http://b1:7700","","http://b3:7700","http://b4:7700"],"listen":"0.0.0.0:7700","control":"0.0.0.0:7800"}'

  b3:
    <<: *program
    depends_on: [n1]
    entrypoint: ['/bin/tanglenet', 'beacon-member']
    environment:
      TANGLENET_BEACON: '{"info":{"public_key":"a33282ea11ef8e25e612c48801dee010b3e670a1f568ba1f1792e74d3e6dd4dc49b795c24445ad8ccad4d72adc245f5c10cb7959b1314c082b5780b3636c25c5ede7789278abb88eda8290993bebdefce17ef8179579bf78646eae73f4c55457","period":5,"genesis_time":5,"hash":"96850a88ca089d007f898e7ecbc62061f00eac8132ba7464dfd2d51db849c044","groupHash":"6df6b852c47416149e521e2e679015d6b83e716956fb3e86d2142baef4f2490c","schemeID":"bls-unchained-g1-rfc9380","metadata":{"beaconID":"tanglenet"}},"threshold":3,"index":2,"share":"4765fd1773b4348b5208e97582d15190d684c8df75920fed30c56f32b723c624","keys":["b480befe1e3ef76952558b5c0359c4519d74308e28b627ced7d8a1a61c32856541a4108f24ce9a83533d40b38efe58e104dada65771294921dababe1c0234fc9ea4183ff465560ebe536282620de8fb2180b5f8f3508cc82a0abdb7c04f41a97","b7a8acbbeadc503746449b6f91a2b3cdb92527e0e4819e6e7fc611647a1797aa1688b2d5d3387cbef0739b768dc5ccf00d765900edbbef35da4a62fbb06f39d9ed93cb4f242955510024dd694d5705315128a4c0a8ac2f78020933cb84fd0bc8","987cb9d8439004e71d87dc1a96351d0ee00788b6948c26b7a1dbc595f9127c04e9aa54cabcaa62a6ddddefb66197cf630b4e0729c7c3d301ff2391e08defc89753223706a5a6b026d161b97a7ad1c999ef2f254795fa15c87c832f44a8817478","a1a6f3a15c72d4b835f46d5a05274b91038522f9afd9540ae2e4a87b3b7f991bcdb962aa8d18acb2ad5d341e387fe3390b6e59021bf0302111cf091ab79a756d9be9fe17eb2afc01de6cd36b4e32dd60b9909a2cfb6b6adfe32717533083a3a7"],"peers":["http://b1:7700","http://b2:7700","","http://b4:7700"],"listen":"0.0.0.0:7700","control":"0.0.0.0:7800"}'

  b4:
    <<: *program
    depends_on: [n1]
    entrypoint: ['/bin/tanglenet', 'beacon-member']
    environment:
      TANGLENET_BEACON: '{"info":{"public_key":"a33282ea11ef8e25e612c48801dee010b3e670a1f568ba1f1792e74d3e6dd4dc49b795c24445ad8ccad4d72adc245f5c10cb7959b1314c082b5780b3636c25c5ede7789278abb88eda8290993bebdefce17ef8179579bf78646eae73f4c55457","period":5,"genesis_time":5,"hash":"96850a88ca089d007f898e7ecbc62061f00eac8132ba7464dfd2d51db849c044","groupHash":"6df6b852c47416149e521e2e679015d6b83e716956fb3e86d2142baef4f2490c","schemeID":"bls-unchained-g1-rfc9380","metadata":{"beaconID":"tanglenet"}},"threshold":3,"index":3,"share":"620e079a1f7b6ba3e2384d50c69e94cd63d271a4c2b910ba46aab8e7428d3399","keys":["b480befe1e3ef76952558b5c0359c4519d74308e28b627ced7d8a1a61c32856541a4108f24ce9a83533d40b38efe58e104dada65771294921dababe1c0234fc9ea4183ff465560ebe536282620de8fb2180b5f8f3508cc82a0abdb7c04f41a97","b7a8acbbeadc503746449b6f91a2b3cdb92527e0e4819e6e7fc611647a1797aa1688b2d5d3387cbef0739b768dc5ccf00d765900edbbef35da4a62fbb06f39d9ed93cb4f242955510024dd694d5705315128a4c0a8ac2f78020933cb84fd0bc8","987cb9d8439004e71d87dc1a96351d0ee00788b6948c26b7a1dbc595f9127c04e9aa54cabcaa62a6ddddefb66197cf630b4e0729c7c3d301ff2391e08defc89753223706a5a6b026d161b97a7ad1c999ef2f254795fa15c87c832f44a8817478","a1a6f3a15c72d4b835f46d5a05274b91038522f9afd9540ae2e4a87b3b7f991bcdb962aa8d18acb2ad5d341e387fe3390b6e59021bf0302111cf091ab79a756d9be9fe17eb2afc01de6cd36b4e32dd60b9909a2cfb6b6adfe32717533083a3a7"],"peers":["http://b1:7700","http://b2:7700","http://b3:7700",""],"listen":"0.0.0.0:7700","control":"0.0.0.0:7800"}'

  load:
    <<: *program
    depends_on: [n1]
    entrypoint: ['/bin/tanglenet', 'load']
    environment:
      TANGLENET_LOAD: '{"network":"c2450046b824e86227c4c76cd5b4b3c484841ed545b277878e3e1f5f7bc8df53","fund":{"Key":"5a21957cc6f255d5c2d577d403dfc1ea89913d26d99b566bf0a0a38bd002f849","Genesis":"eaa67dd73de17dc77ecc59d0b944c9c8dc8bb0ba57a5fb336495a2f610f1b774","First":0,"Count":40000,"Amount":4294967296},"tps":10,"nodes":["http://n1:7800","http://n2:7800","http://n3:7800","http://n4:7800","http://n5:7800","http://n6:7800","http://n7:7800","http://n8:7800"]}'

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v2.53.0
    labels: *labels
    dns: [127.0.0.1]
    ports: ['127.0.0.1:${PROMETHEUS_PORT:-9090}:9090']
    volumes:
      - ../dashboards/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../dashboards/alerts.yml:/etc/prometheus/alerts.yml:ro
      - ./targets:/etc/prometheus/targets:ro
      - prometheus:/prometheus

  grafana:
    profiles: [monitoring]
    image: grafana/grafana:11.1.0
    labels: *labels
    depends_on: [prometheus]
    ports: ['127.0.0.1:${GRAFANA_PORT:-3000}:3000']
    volumes:
      - ../dashboards/grafana/provisioning:/etc/grafana/provisioning:ro
      - ../dashboards/grafana/dashboards:/etc/grafana/dashboards:ro
    environment:
      PROMETHEUS_URL: http://prometheus:9090
      GRAFANA_DASHBOARDS: /etc/grafana/dashboards
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/network.json
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'

networks:
  default: {labels: *labels}

volumes:
  n1: {labels: *labels}
  n2: {labels: *labels}
  n3: {labels: *labels}
  n4: {labels: *labels}
  n5: {labels: *labels}
  n6: {labels: *labels}
  n7: {labels: *labels}
  n8: {labels: *labels}
  prometheus: {labels: *labels}
