openapi: 3.1.0
info:
  title: xhlr management
  version: "1"
  license: {name: GPL-2.0-or-later, identifier: GPL-2.0-or-later}
  description: >-
    On the Unix socket no token is needed. A change is on disk and in force when it is confirmed, and
    is made whole or not at all. JSON bodies may have 64 KiB, and files 32 GiB. Later versions may add
    keys to an answer.
servers: [{url: "https://hlr.example:4260"}]
security: [{token: []}]

paths:
  /v1/subscribers:
    get:
      summary: A page of subscribers, or those with an MSISDN or an ICCID
      description: In the order of storage. The last page has no next.
      parameters:
        - {name: msisdn, in: query, schema: {$ref: "#/components/schemas/Number"}}
        - {name: iccid, in: query, schema: {type: string}}
        - {name: node, in: query, schema: {$ref: "#/components/schemas/Number"}, description: Only those at this VLR or SGSN}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
        - name: cursor
          in: query
          schema: {type: string}
          description: >-
            The last page's next. It is refused on another front end, and after a restart or a
            restore
      responses:
        "200":
          description: The page
          content:
            application/json:
              schema:
                type: object
                required: [subscribers, next]
                properties:
                  subscribers: {type: array, items: {$ref: "#/components/schemas/Subscriber"}}
                  next: {type: [string, "null"]}
        default: &error {$ref: "#/components/responses/Error"}
  /v1/subscribers/{imsi}:
    parameters: &imsi
      - {name: imsi, in: path, required: true, schema: {$ref: "#/components/schemas/Imsi"}}
    get:
      summary: A subscriber, after every update that has been answered
      responses:
        "200":
          description: The subscriber
          content: {application/json: {schema: {$ref: "#/components/schemas/Subscriber"}}}
        default: *error
    put:
      summary: Add or change a subscriber
      description: What is left out stays. A new subscriber needs msisdn, which may be null.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                msisdn: {oneOf: [{$ref: "#/components/schemas/Number"}, {type: "null"}]}
                profile: {type: string}
                suspended: {type: boolean}
                services: {$ref: "#/components/schemas/Services"}
                iccid: {type: [string, "null"], description: Up to 22 digits. An F behind them is dropped}
      responses: &counted
        "200": {$ref: "#/components/responses/Counts"}
        default: *error
    delete:
      summary: Withdraw a subscriber
      responses: &deleted
        "200":
          description: It is gone
          content:
            application/json:
              schema: {type: object, required: [deleted], properties: {deleted: {const: 1}}}
        default: *error
  /v1/subscribers/{imsi}/keys:
    parameters: *imsi
    put:
      summary: Set a card's keys
      description: What is left out stays. A subscriber's first keys need algorithm and k.
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Keys"}}}}
      responses: *counted
    delete:
      summary: Remove them
      responses: *counted
  /v1/subscribers/{imsi}/explain:
    parameters: *imsi
    get:
      summary: Whether XDP would answer the next update
      parameters:
        - name: node
          in: query
          description: The VLR or SGSN that sends it; by default the serving one
          schema: {$ref: "#/components/schemas/Number"}
      responses:
        "200":
          description: A verdict for each domain
          content:
            application/json:
              schema:
                type: object
                required: [imsi, age, cs, ps]
                properties:
                  imsi: {$ref: "#/components/schemas/Imsi"}
                  age: &age {type: string, pattern: "^[0-9a-f]{12}$"}
                  cs: &verdict
                    type: object
                    required: [fast, node, reason, why]
                    properties:
                      fast: {type: boolean}
                      node: &digits {type: [string, "null"], pattern: "^[0-9]{1,16}$"}
                      reason: {type: [string, "null"], description: A key of fast_path.punted}
                      why: {type: string}
                  ps: *verdict
        default: *error
  /v1/keys/encrypt:
    post:
      summary: Put every card's keys under the first master key
      responses:
        "200":
          description: How many subscribers have keys
          content:
            application/json:
              schema: {type: object, required: [encrypted], properties: {encrypted: {type: integer}}}
        default: *error
  /v1/import:
    post:
      summary: Add or change the subscribers in a CSV or card file
      description: The parameters are the options of import.md, with each key itself in the place of its file.
      parameters:
        - &dry_run {name: dry_run, in: query, schema: {type: boolean, default: false}}
        - &columns {name: columns, in: query, schema: {type: string}}
        - {name: algorithm, in: query, schema: {type: string}}
        - {name: op, in: query, schema: {type: string}}
        - {name: sqn_format, in: query, schema: {enum: [decimal, hex]}}
        - {name: transport_key, in: query, schema: {type: string}}
        - {name: transport_cipher, in: query, schema: {enum: [aes, 3des-ecb, 3des-cbc]}}
      requestBody: &file {content: {text/csv: {}}}
      responses: *counted
    get:
      summary: How far the import in progress is
      responses:
        "200":
          description: With no import, the phase is null. A total of 0 is unknown.
          content:
            application/json:
              schema:
                type: object
                required: [phase, done, total]
                properties:
                  phase: {enum: [reading, checking, publishing, storing, null]}
                  done: &count {type: integer, minimum: 0}
                  total: *count
        default: *error
  /v1/bulk/suspend:
    post:
      summary: Suspend the IMSIs in a file, all or none
      parameters: [*dry_run, *columns]
      requestBody: *file
      responses: *counted
  /v1/bulk/resume:
    post:
      summary: Resume them
      parameters: [*dry_run, *columns]
      requestBody: *file
      responses: *counted
  /v1/bulk/delete:
    post:
      summary: Delete them, one by one, once the whole file has been read
      parameters: [*dry_run, *columns]
      requestBody: *file
      responses:
        "200":
          description: How many were deleted, and how many were not there
          content:
            application/json:
              schema:
                type: object
                required: [deleted, unknown]
                properties: {deleted: *count, unknown: *count, dry_run: {const: true}}
        default: *error
  /v1/subscribers/{imsi}/swap:
    parameters: *imsi
    post:
      summary: Move the number, the profile and the services to another card, and suspend this one
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [imsi]
              properties:
                imsi: {$ref: "#/components/schemas/Imsi"}
                iccid: {type: string}
                keys: {$ref: "#/components/schemas/Keys"}
      responses: *counted
  /v1/subscribers/{imsi}/location:
    parameters: *imsi
    delete:
      summary: Cancel its location. The count of changed is that of the nodes.
      responses: *counted
  /v1/nodes:
    get:
      summary: Each VLR and SGSN. The traffic is this front end's, since its start.
      responses:
        "200":
          description: The nodes
          content:
            application/json:
              schema:
                type: object
                required: [nodes]
                properties:
                  nodes:
                    type: array
                    items:
                      type: object
                      properties:
                        number: *digits
                        kind: {enum: [vlr, sgsn]}
                        subscribers: *count
                        super_charged: {type: [boolean, "null"]}
                        updates: *count
                        fast_answers: *count
                        fast_share: {type: [number, "null"]}
                        commonest_punt: {type: [string, "null"], description: "A key of fast_path.punted, or other"}
                        owed: *count
                        silent: {type: boolean}
                        last_heard: &time {type: [string, "null"], format: date-time}
        default: *error
  /v1/export:
    get:
      summary: All subscribers, in the form that an import takes
      parameters:
        - {name: keys, in: query, schema: {type: boolean, default: false}}
      responses:
        "200": {description: The file, content: {text/csv: {}}}
        default: *error
  /v1/profiles:
    get:
      summary: The profiles' names
      responses: &names
        "200":
          description: The names
          content:
            application/json:
              schema:
                type: object
                required: [names]
                properties: {names: {type: array, items: {type: string}}}
        default: *error
  /v1/profiles/{name}:
    parameters: &name
      - {name: name, in: path, required: true, schema: {type: string, pattern: "^[-\\w.]{1,32}$"}}
    get:
      summary: A profile
      responses:
        "200":
          description: All its services
          content: &services {application/json: {schema: {$ref: "#/components/schemas/Services"}}}
        default: *error
    put:
      summary: Add or replace a profile
      requestBody: {content: *services}
      responses: *counted
    delete:
      summary: Remove a profile that nobody has
      responses: *deleted
  /v1/roaming-policies:
    get:
      summary: The roaming policies' names
      responses: *names
  /v1/roaming-policies/{name}:
    parameters: *name
    get:
      summary: A roaming policy
      responses:
        "200":
          description: Its prefixes
          content: &policy
            application/json:
              schema:
                type: object
                properties:
                  allow: &prefixes {type: array, items: {$ref: "#/components/schemas/Number"}}
                  deny: *prefixes
        default: *error
    put:
      summary: Add or replace a roaming policy
      requestBody: {content: *policy}
      responses: *counted
    delete:
      summary: Remove a roaming policy that nobody has
      responses: *deleted
  /v1/backup:
    get:
      summary: The whole store, keys included
      responses:
        "200": {description: The file, content: {application/vnd.sqlite3: {}}}
        default: *error
  /v1/restore:
    post:
      summary: Replace the store with a backup, renew every age and reset the nodes
      requestBody: {content: {application/vnd.sqlite3: {}}}
      responses:
        "200":
          description: The backup is in service
          content:
            application/json:
              schema: {type: object, required: [subscribers], properties: {subscribers: *count}}
        default: *error
  /v1/reset:
    post:
      summary: Renew every age, and send Reset to every known node
      responses:
        "200":
          description: The Resets are on their way
          content:
            application/json:
              schema: {type: object, required: [reset], properties: {reset: {const: true}}}
        default: *error
  /v1/fast-path:
    put:
      summary: Switch the fast path, until the next start
      requestBody:
        content: &switch
          application/json:
            schema: {type: object, required: [enabled], properties: {enabled: {type: boolean}}}
      responses:
        "200": {description: As it is now, content: *switch}
        default: *error
  /v1/trace:
    put:
      summary: Switch XDP's lines in the kernel's trace log
      requestBody:
        content: &trace
          application/json:
            schema:
              type: object
              required: [enabled]
              properties: {enabled: {type: boolean}, imsi: *digits}
      responses:
        "200": {description: As it is now, content: *trace}
        default: *error
  /v1/capture:
    get:
      summary: The link's packets, until a limit is reached or the capture is ended
      parameters:
        - {name: imsi, in: query, schema: {$ref: "#/components/schemas/Imsi"}}
        - {name: count, in: query, schema: {type: integer, minimum: 1}}
        - {name: duration, in: query, schema: {type: integer, minimum: 1}, description: Seconds}
      responses:
        "200": {description: The file, content: {application/vnd.tcpdump.pcap: {}}}
        default: *error
    delete:
      summary: End the capture
      responses:
        "200":
          description: How many packets the last capture has missed
          content:
            application/json:
              schema: {type: object, required: [lost], properties: {lost: *count}}
        default: *error
  /v1/links:
    get:
      summary: Each association, and each peer that has none. The metrics token opens it.
      responses:
        "200":
          description: The links
          content:
            application/json:
              schema:
                type: object
                required: [links]
                properties: {links: {type: array, items: {$ref: "#/components/schemas/Link"}}}
        default: *error
  /v1/stats:
    get:
      summary: Counters and gauges. The metrics token opens it.
      responses:
        "200":
          description: The help texts of /metrics explain each
          content: {application/json: {schema: {$ref: "#/components/schemas/Stats"}}}
        default: *error
  /metrics:
    get:
      summary: The same for Prometheus. The metrics token opens it.
      responses:
        "200": {description: The text format, content: {text/plain: {}}}
        default: *error

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  responses:
    Error:
      description: >-
        400 for bad input, 401 or 403 for the token, 404, 405, 409 for a clash with what is there, 413
        for the size, and 503 if the store fails or the daemon cannot serve just now
      content:
        application/json:
          schema: {type: object, required: [error], properties: {error: {type: string}}}
    Counts:
      description: What has been done
      content:
        application/json:
          schema:
            type: object
            required: [created, changed, unchanged]
            properties:
              created: *count
              changed: *count
              unchanged: *count
              dry_run: {const: true}
              ignored_columns: {type: array, items: {type: string}}
              warnings: {type: array, items: {type: string}}
  schemas:
    Imsi: {type: string, pattern: "^[0-9]{6,15}$"}
    Number: {type: string, pattern: "^\\+?[0-9]{1,15}$"}
    Subscriber:
      type: object
      required: [imsi, msisdn, profile, suspended, services, age, vlr, sgsn, purged_cs, purged_ps]
      properties:
        imsi: {$ref: "#/components/schemas/Imsi"}
        msisdn: *digits
        profile: {type: string}
        suspended: &flag {type: boolean}
        services: {$ref: "#/components/schemas/Services"}
        iccid: {type: [string, "null"], pattern: "^[0-9A-F]{1,22}$"}
        algorithm: {enum: [milenage, comp128v1, comp128v2, comp128v3, null]}
        age: *age
        vlr: *digits
        msc: *digits
        lmsi: &hex {type: [string, "null"], pattern: "^[0-9a-f]+$"}
        vlr_super_charged: *flag
        vlr_age: *hex
        vlr_updated_at: *time
        purged_cs: *flag
        sgsn: *digits
        sgsn_address: *hex
        sgsn_super_charged: *flag
        sgsn_age: *hex
        sgsn_updated_at: *time
        purged_ps: *flag
        imeisv: {type: [string, "null"]}
        owed:
          description: What the subscriber's nodes are still to be sent
          type: array
          items:
            type: object
            properties:
              what: {enum: [cancel_location, subscriber_data, alert]}
              node: *digits
              failed_attempts: *count
        messages_waiting:
          type: object
          properties:
            service_centres: {type: array, items: {type: string, pattern: "^[0-9]{1,38}$"}}
            not_reachable_cs: *flag
            not_reachable_ps: *flag
            memory_exceeded: *flag
    Services:
      description: See services.md. As a subscriber's override, null removes a key.
      type: object
      properties:
        access: {enum: [cs, ps, cs+ps, null]}
        roaming_policy: {type: [string, "null"]}
        category: {type: [integer, "null"], minimum: 0, maximum: 255}
        teleservices: {type: &list [array, "null"], items: {enum: [telephony, emergency, sms-mt, sms-mo, fax]}}
        bearer_services: {type: *list, items: {enum: [async-data, sync-data]}}
        call_barring:
          oneOf:
            - &barrings
              type: *list
              items:
                enum: [outgoing, outgoing-international, outgoing-international-except-home, incoming,
                       incoming-when-roaming]
            - type: object
              properties: {speech: *barrings, fax: *barrings, async-data: *barrings, sync-data: *barrings,
                           sms: *barrings}
        operator_barring:
          type: *list
          items:
            enum: [outgoing, outgoing-international, outgoing-international-except-home, incoming,
                   premium-information, premium-entertainment, supplementary-services, packet-services]
        clir: {enum: ["off", permanent, restricted-by-default, allowed-by-default, null]}
        clip: &option {type: [boolean, "null"]}
        call_waiting: {type: [boolean, array, "null"], items: {enum: [speech, fax, async-data, sync-data]}}
        colp: *option
        multiparty: *option
        call_transfer: *option
        subscriber_control: {type: *list, items: {enum: [forwarding, barring, waiting]}}
        barring_password: {type: [string, "null"], pattern: "^[0-9]{4}$"}
        wrong_passwords: {type: [integer, "null"], minimum: 0}
        access_restriction: {type: *list, items: {enum: [utran, geran, gan, i-hspa-evolution, e-utran, nb-iot]}}
        charging_characteristics: &charging {type: [string, boolean, "null"], pattern: "^[0-9a-fA-F]{4}$"}
        camel:
          type: [object, "null"]
          properties:
            o_csi: &csi
              type: object
              required: [gsm_scf, service_key]
              properties:
                gsm_scf: {$ref: "#/components/schemas/Number"}
                service_key: *count
                phase: {enum: [1, 2, 3]}
                default_handling: {enum: [continue, release]}
            t_csi: *csi
            sms_csi: *csi
            without_camel: {enum: [serve, bar, refuse]}
        call_hold: *option
        no_reply_time: {type: [integer, "null"], minimum: 5, maximum: 30}
        forward_unconditional: &forwarding
          oneOf:
            - {enum: [false, null]}
            - &number
              oneOf:
                - {$ref: "#/components/schemas/Number"}
                - type: object
                  required: [number]
                  properties: {number: {$ref: "#/components/schemas/Number"}, active: *flag}
            - type: object
              properties: {speech: *number, fax: *number, async-data: *number, sync-data: *number}
        forward_busy: *forwarding
        forward_no_reply: *forwarding
        forward_not_reachable: *forwarding
        pdp_contexts:
          type: *list
          maxItems: 50
          items:
            type: object
            required: [apn]
            properties:
              apn: {type: string}
              type: {enum: [ipv4, ipv6, ipv4v6]}
              max_kbps_up: &rate {type: integer, minimum: 0, maximum: 256000}
              max_kbps_down: *rate
              guaranteed_kbps_up: *rate
              guaranteed_kbps_down: *rate
              traffic_class: {enum: [conversational, streaming, interactive, background]}
              priority: {enum: [1, 2, 3]}
              evolved_priority: {type: integer, minimum: 1, maximum: 15}
              ipv4_address: {type: string}
              ipv6_address: {type: string}
              vplmn_address_allowed: *flag
              charging_characteristics: *charging
              qos: {type: string, pattern: "^[0-9a-fA-F]{6}$"}
    Keys:
      type: object
      properties:
        algorithm: {enum: [milenage, comp128v1, comp128v2, comp128v3]}
        k: &key {type: string, pattern: "^[0-9a-fA-F]{32}$"}
        opc: *key
        op: *key
        amf: {type: string, pattern: "^[0-9a-fA-F]{4}$"}
        sqn: *count
        ind_bits: {type: integer, minimum: 0, maximum: 10}
        gsm_algorithm: {enum: [comp128v1, comp128v2, comp128v3, null]}
        gsm_k: {oneOf: [*key, {type: "null"}]}
    Link:
      type: object
      required: [peer, role, state, problem, paths]
      properties:
        peer: {type: [string, "null"]}
        role: {enum: [asp, ipsp, server]}
        state: {enum: [closed, down, inactive, active]}
        problem: {type: [string, "null"]}
        last_problem:
          type: [object, "null"]
          properties: {text: {type: string}, seconds_ago: *count}
        association: {type: [integer, "null"]}
        port: {type: [integer, "null"]}
        ring_fill: {type: [number, "null"], minimum: 0, maximum: 1}
        closed_point_codes: {type: array, items: *count}
        paths:
          type: array
          items:
            type: object
            properties: {address: {type: string}, active: *flag, current: *flag, rtt_us: *count}
    Stats:
      type: object
      required: [reachable, fast_path, hlr, sctp, m3ua, sccp, tcap, map, latency, store, config]
      properties:
        reachable: *flag
        fast_path:
          type: object
          required: [enabled, mode, answered, punted, dropped]
          properties:
            enabled: *flag
            mode: {enum: [native, generic, none]}
            tracing: *flag
            answered: *count
            punted: &counts {type: object, additionalProperties: *count}
            dropped: *counts
        loading: *flag
        hlr: {type: object, properties: {owed: *counts}, additionalProperties: *count}
        sctp: *counts
        m3ua: *counts
        sccp: *counts
        tcap: *counts
        config: *counts
        api: {type: object, properties: {answers: *counts, connections_closed: *count}}
        map: {type: object, additionalProperties: *counts}
        cluster: {type: object, properties: {in_service: *flag}, additionalProperties: *count}
        latency: &histogram
          type: object
          properties:
            count: *count
            sum_us: *count
            buckets: {type: array, items: {type: object, properties: {up_to_us: *count, count: *count}}}
        propagation: *histogram
        store: {type: object, properties: {failing: *flag}, additionalProperties: *count}
