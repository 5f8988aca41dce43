openapi: 3.0.3
info:
  title: Tanglenet node API
  version: "1"
  description: |
    What `tangled` serves at `api.listen`. It has no authentication and no TLS. A node answers only with what it has stored.

    Success is always status 200. Every GET route also takes HEAD. An unknown path gets an `Error` with status 404, and
    a wrong method one with 405 and the header `Allow`. Answers may gain fields, so ignore those that you do not know.
    reference/node-api.md covers signing, the kinds of event, the error codes, limits and metrics.
servers:
  - url: http://127.0.0.1:7800
security: []

paths:
  /healthz:
    get:
      operationId: getHealth
      summary: Check that the node's loop answers, synced or not
      responses:
        "200":
          description: The loop answered.
          content:
            application/json:
              schema:
                type: object
                required: [healthy]
                properties:
                  healthy: {type: boolean, enum: [true]}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/status:
    get:
      operationId: getStatus
      summary: Get the node's state at one instant
      responses:
        "200":
          description: The status.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Status"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/transactions:
    post:
      operationId: submitTransaction
      summary: Submit a transaction
      description: Submitting it again is safe, and returns the first block that carried it.
      requestBody:
        required: true
        description: At most 128 KiB.
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Transaction"}
      responses:
        "200":
          description: The transaction is stored, but need not be confirmed.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Receipt"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "403": {$ref: "#/components/responses/CrossOrigin"}
        "409": {$ref: "#/components/responses/NotBookable"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/InvalidTransaction"}
        "429": {$ref: "#/components/responses/Busy"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/batches:
    post:
      operationId: submitBatch
      summary: Submit several transactions
      description: The node takes them in order, so one may spend an earlier one's outputs, and stores them in one commit.
      requestBody:
        required: true
        description: At most 1 MiB.
        content:
          application/json:
            schema:
              type: object
              required: [transactions]
              additionalProperties: false
              properties:
                transactions: {type: array, maxItems: 512, items: {$ref: "#/components/schemas/Transaction"}}
      responses:
        "200":
          description: An outcome for each transaction, in their order.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Outcomes"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "403": {$ref: "#/components/responses/CrossOrigin"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/blocks/{id}:
    get:
      operationId: getBlock
      summary: Look up a solid block
      parameters:
        - {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/ID"}}
      responses:
        "200":
          description: The block, as this node sees it.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/BlockView"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "404": {$ref: "#/components/responses/NotFound"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/transactions/{id}:
    get:
      operationId: getTransaction
      summary: Look up a booked transaction
      parameters:
        - {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/ID"}}
      responses:
        "200":
          description: The transaction, as this node sees it.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/TransactionView"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "404": {$ref: "#/components/responses/NotFound"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/outputs/{id}:
    get:
      operationId: getOutput
      summary: Look up an output of the genesis or of a booked transaction
      parameters:
        - name: id
          in: path
          required: true
          description: The transaction's ID, a dot, and an index from 0 to 65535.
          schema: {type: string, pattern: '^[0-9a-fA-F]{64}\.[0-9]+$'}
      responses:
        "200":
          description: The output, as this node sees it.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/OutputView"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "404": {$ref: "#/components/responses/NotFound"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/conflicts:
    get:
      operationId: listConflicts
      summary: List the conflicts in memory
      responses:
        "200":
          description: The conflicts, in the order of their booking.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Conflicts"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/tangle.dot:
    get:
      operationId: drawTangle
      summary: Draw the newest blocks, and the newest 100 conflicts
      parameters:
        - name: blocks
          in: query
          description: The most blocks to draw.
          schema: {type: integer, minimum: 0, maximum: 1000, default: 50}
      responses:
        "200":
          description: A graph in Graphviz's DOT language.
          content:
            text/vnd.graphviz:
              schema: {type: string}
        "400": {$ref: "#/components/responses/BadRequest"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/events:
    get:
      operationId: streamEvents
      summary: Read the stored events, and follow the new ones
      parameters:
        - name: after
          in: query
          description: The last `seq` that you have read.
          schema: {type: integer, minimum: 0, default: 0}
        - name: stream
          in: query
          description: The stream that `after` belongs to.
          schema: {type: string}
      responses:
        "200":
          description: The answer stays open. The schema is that of each line.
          headers:
            Tanglenet-Stream:
              description: The stream's name. It outlives a restart, but not a wipe.
              required: true
              schema: {type: string}
          content:
            application/x-ndjson:
              schema: {$ref: "#/components/schemas/Event"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "410": {$ref: "#/components/responses/StreamChanged"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/clock:
    post:
      operationId: readSkew
      summary: Have the node read its clock.skew_file again
      description: Only a node with that setting has this route.
      responses:
        "200": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "403": {$ref: "#/components/responses/CrossOrigin"}
        "404": {$ref: "#/components/responses/NoRoute"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/orders:
    post:
      operationId: orderPuppet
      summary: Give a puppet an order
      description: Only a puppet has this route. A block that does not verify ends the order, and what came before it stands.
      requestBody:
        required: true
        description: At most 8 MiB.
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Order"}
      responses:
        "200": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "403": {$ref: "#/components/responses/CrossOrigin"}
        "404": {$ref: "#/components/responses/NoRoute"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "500": {$ref: "#/components/responses/Internal"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /metrics:
    get:
      operationId: getMetrics
      summary: Get the node's metrics
      responses:
        "200":
          description: Prometheus text.
          content:
            text/plain:
              schema: {type: string}

components:
  responses:
    Done:
      description: It has taken effect.
      content:
        application/json:
          schema: {type: object}
    BadRequest:
      description: "`bad_request`: the body, an ID or a parameter cannot be read, or the body did not arrive in time."
      content: &error
        application/json:
          schema: {$ref: "#/components/schemas/Error"}
    CrossOrigin:
      description: "`cross_origin`: a browser sent it for a web page of another origin, or with a domain name as its `Host`."
      content: *error
    NoRoute:
      description: "`no_route`: this node has no such path."
      content: *error
    NotFound:
      description: "`not_found`: the node does not know the item, or not yet."
      content: *error
    NotBookable:
      description: "`unknown_input`, or `conflicting` with the node's preferred reality."
      content: *error
    StreamChanged:
      description: "`stream_changed`: the stream has another name, or ends before `after`."
      content: *error
    TooLarge:
      description: "`too_large`: the body, the batch or the order is over its limit."
      content: *error
    InvalidTransaction:
      description: "`invalid_transaction`: no node will accept it."
      content: *error
    Busy:
      description: "`busy`: the node has used its write allowance. Try again shortly."
      content: *error
    Internal:
      description: "`internal`: the node failed, and the request may have taken effect."
      content: *error
    Unavailable:
      description: "`unavailable`, or for a submission `not_synced`."
      content: *error

  schemas:
    ID: {type: string, pattern: "^[0-9a-fA-F]{64}$", description: A SHA-256 digest.}
    Key: {type: string, pattern: "^[0-9a-fA-F]{64}$", description: An Ed25519 public key.}
    Time: {type: string, format: date-time, description: In UTC.}
    Count: {type: integer, minimum: 0, description: An unsigned 64-bit number.}
    Index: {type: integer, minimum: 0, maximum: 65535, description: An output's place in its transaction.}
    Amount: {type: integer, minimum: 1}
    EncodedBlock: {type: string, format: byte, description: A signed block's encoding.}
    Branch:
      description: The conflicts on which the item depends.
      type: array
      items: {$ref: "#/components/schemas/ID"}
    Supporters:
      description: The names of the nodes whose current vote approves it.
      type: array
      items: {type: string}
    Liked: {type: boolean, description: It lies in the node's preferred reality.}
    Settled: {type: boolean, description: "It has left memory: its weight reads 0, and its supporters and branch are empty."}

    Error:
      type: object
      required: [code, message, fix]
      properties:
        code:
          type: string
          enum: [bad_request, no_route, not_found, wrong_method, unknown_input, conflicting, stream_changed, too_large,
            invalid_transaction, busy, internal, not_synced, unavailable, cross_origin]
        message: {type: string, description: The cause.}
        fix: {type: string, description: What to do about it.}

    Status:
      type: object
      required: [node, network, genesis_transaction, weight, total_weight, quorum, confirmation, synced, catching_up, peers, seq, tips, waiting, queued,
        settled, ledger_digest, counts, stream, last_event, time, started_at, max_lag_seconds, late_seconds]
      properties:
        node: {type: string, description: The node's name.}
        network: {$ref: "#/components/schemas/ID"}
        genesis_transaction: {allOf: [$ref: "#/components/schemas/ID"], description: It made the first outputs.}
        weight: {$ref: "#/components/schemas/Count"}
        total_weight: {$ref: "#/components/schemas/Count"}
        quorum: {type: integer, minimum: 1, description: The least weight that confirms.}
        confirmation: {type: string, example: approval, description: The network's confirmation rule.}
        certified: {$ref: "#/components/schemas/Certified"}
        catching_up:
          type: boolean
          description: A neighbour has more batches for the node, or none has finished answering since its start.
        synced:
          type: boolean
          description: It has caught up since its start, or found nobody to catch up from. Until then it issues nothing.
        peers: {type: array, items: {type: string}, description: The names of the connected neighbours.}
        seq: {type: integer, minimum: 0, description: The highest sequence number that it has used.}
        tips: {type: integer, minimum: 0, description: Blocks that are tips.}
        waiting: {type: integer, minimum: 0, description: Blocks that are not solid yet.}
        queued: {type: integer, minimum: 0, description: Blocks that wait for write access.}
        settled: {type: integer, minimum: 0, description: Blocks that have left memory.}
        ledger_digest: {allOf: [$ref: "#/components/schemas/ID"], description: Equal on nodes that have confirmed the same transactions.}
        counts: {$ref: "#/components/schemas/Counts"}
        stream: {type: string, description: The event stream's name.}
        last_event: {type: integer, minimum: 0, description: The stream's end. The status reflects exactly the events up to it.}
        time: {allOf: [$ref: "#/components/schemas/Time"], description: The node's clock.}
        started_at: {allOf: [$ref: "#/components/schemas/Time"], description: The node's last start.}
        max_lag_seconds: {type: number, description: The longest wait for the node's loop since that start.}
        late_seconds: {type: number, description: The time since that start for which the loop was over 100 ms behind.}
        beacon: {$ref: "#/components/schemas/Beacon"}
        probes: {type: array, items: {$ref: "#/components/schemas/Probe"}}
    Counts:
      description: The counters of the same names among the metrics.
      type: object
      required: [blocks, confirmed_blocks, transactions, confirmed_transactions, conflicts, issued_blocks, invalid_blocks,
        dropped_blocks, requested_blocks, synced_blocks, requested_batches, equivocations, double_confirmations, shed_blocks, skipped_votes]
      properties:
        blocks: {$ref: "#/components/schemas/Count"}
        confirmed_blocks: {$ref: "#/components/schemas/Count"}
        transactions: {$ref: "#/components/schemas/Count"}
        confirmed_transactions: {$ref: "#/components/schemas/Count"}
        conflicts: {$ref: "#/components/schemas/Count"}
        issued_blocks: {$ref: "#/components/schemas/Count"}
        invalid_blocks: {$ref: "#/components/schemas/Count"}
        dropped_blocks: {$ref: "#/components/schemas/Count"}
        requested_blocks: {$ref: "#/components/schemas/Count"}
        requested_batches: {$ref: "#/components/schemas/Count"}
        synced_blocks: {$ref: "#/components/schemas/Count"}
        equivocations: {$ref: "#/components/schemas/Count"}
        double_confirmations: {$ref: "#/components/schemas/Count"}
        shed_blocks: {$ref: "#/components/schemas/Count"}
        skipped_votes: {$ref: "#/components/schemas/Count"}
    Certified:
      description: Under the rule `certified`, the node's round and its counters since its start.
      type: object
      required: [round, made_statements, counted_statements, certificates]
      properties:
        round: {type: integer, minimum: 0, description: The latest round that has begun.}
        made_statements: {$ref: "#/components/schemas/Count"}
        counted_statements: {$ref: "#/components/schemas/Count"}
        certificates: {$ref: "#/components/schemas/Count"}
    Beacon:
      description: With SRRS, the beacon's answers since the node's start.
      type: object
      required: [accepted, epoch, forged, replayed, failed]
      properties:
        accepted: {type: integer, minimum: 0, description: Epochs whose value came in time.}
        epoch: {type: integer, minimum: 0, description: The last of those.}
        forged: {type: integer, minimum: 0, description: Answers that the beacon did not sign.}
        replayed: {type: integer, minimum: 0, description: Answers that it signed for another round.}
        failed: {type: integer, minimum: 0, description: "Requests that were refused, or whose answer was unreadable or of another chain."}
    Probe:
      description: The latest from a connected peer that has `gossip.probe` set. It was sent on the peer's clock, and arrived on the node's.
      type: object
      required: [peer, sent, arrived]
      properties:
        peer: {type: string}
        sent: {$ref: "#/components/schemas/Time"}
        arrived: {$ref: "#/components/schemas/Time"}

    Transaction:
      type: object
      required: [inputs, outputs]
      additionalProperties: false
      properties:
        id: {allOf: [$ref: "#/components/schemas/ID"], description: "Every answer has it. If a request gives it, it must be right."}
        nonce: {type: integer, minimum: 0, default: 0, description: "Any 64-bit number, to keep otherwise equal transactions distinct."}
        inputs: {type: array, minItems: 1, maxItems: 16, items: {$ref: "#/components/schemas/Input"}}
        outputs:
          description: Their amounts add up to those of the inputs.
          type: array
          minItems: 1
          maxItems: 64
          items: {$ref: "#/components/schemas/Output"}
    Input:
      type: object
      required: [transaction, index, owner, signature]
      additionalProperties: false
      properties:
        transaction: {$ref: "#/components/schemas/ID"}
        index: {$ref: "#/components/schemas/Index"}
        owner: {$ref: "#/components/schemas/Key"}
        signature: {type: string, pattern: "^[0-9a-fA-F]{128}$"}
    Output:
      type: object
      required: [amount, owner]
      additionalProperties: false
      properties:
        amount: {$ref: "#/components/schemas/Amount"}
        owner: {$ref: "#/components/schemas/Key"}
    Receipt:
      type: object
      required: [transaction, block]
      properties:
        transaction: {$ref: "#/components/schemas/ID"}
        block: {allOf: [$ref: "#/components/schemas/ID"], description: It carries the transaction.}
    Outcomes:
      type: object
      required: [outcomes]
      properties:
        outcomes: {type: array, items: {$ref: "#/components/schemas/Outcome"}}
    Outcome:
      description: Either the fields of a Receipt, or the error that the transaction would have got alone.
      type: object
      properties:
        transaction: {$ref: "#/components/schemas/ID"}
        block: {$ref: "#/components/schemas/ID"}
        error: {$ref: "#/components/schemas/Error"}

    BlockView:
      type: object
      required: [id, issuer, seq, issued_at, solid_at, block_refs, transaction_refs, transaction, witness_weight, confirmed,
        branch, liked, settled]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        issuer: {type: string}
        seq: {$ref: "#/components/schemas/Count"}
        issued_at: {$ref: "#/components/schemas/Time"}
        solid_at: {$ref: "#/components/schemas/Time"}
        block_refs: {type: array, items: {$ref: "#/components/schemas/ID"}}
        transaction_refs:
          description: Blocks that it references only for their transactions.
          type: array
          items: {$ref: "#/components/schemas/ID"}
        transaction: {type: string, pattern: "^[0-9a-f]{64}$", nullable: true, description: The ID of the one that it carries.}
        witness_weight: {$ref: "#/components/schemas/Count"}
        confirmed: {type: boolean}
        branch: {$ref: "#/components/schemas/Branch"}
        liked: {$ref: "#/components/schemas/Liked"}
        settled: {$ref: "#/components/schemas/Settled"}
        statements: {type: array, maxItems: 128, items: {$ref: "#/components/schemas/Statement"}, description: Left out if there are none.}
    Statement:
      type: object
      required: [kind, round, transaction]
      properties:
        kind: {type: string, enum: [back, lock]}
        round: {$ref: "#/components/schemas/Count"}
        transaction: {$ref: "#/components/schemas/ID"}
        cites: {type: integer, minimum: 1, description: The round of the certificate that released the issuer's locks on rivals.}
    Rounds:
      description: Under the rule `certified`, the 16 heaviest rounds, in order. Left out if there are none, or if it has settled.
      type: array
      maxItems: 16
      items: {$ref: "#/components/schemas/Round"}
    Round:
      type: object
      required: [round, back_weight, backers, lock_weight, lockers]
      properties:
        round: {$ref: "#/components/schemas/Count"}
        back_weight: {type: integer, minimum: 0, description: "From the quorum on, the backs are a certificate."}
        backers: {type: array, items: {type: string}}
        lock_weight: {type: integer, minimum: 0, description: "From the quorum on, the locks confirm."}
        lockers: {type: array, items: {type: string}}
    TransactionView:
      type: object
      required: [transaction, block, approval_weight, supporters, confirmed, conflict, branch, liked, settled]
      properties:
        transaction: {$ref: "#/components/schemas/Transaction"}
        block: {allOf: [$ref: "#/components/schemas/ID"], description: The first to carry it.}
        approval_weight: {$ref: "#/components/schemas/Count"}
        supporters: {$ref: "#/components/schemas/Supporters"}
        confirmed: {type: boolean}
        conflict: {type: boolean, description: Another transaction spends one of its inputs.}
        branch: {$ref: "#/components/schemas/Branch"}
        liked: {$ref: "#/components/schemas/Liked"}
        settled: {$ref: "#/components/schemas/Settled"}
        rounds: {$ref: "#/components/schemas/Rounds"}
    OutputView:
      type: object
      required: [transaction, index, amount, owner, confirmed, spenders]
      properties:
        transaction: {$ref: "#/components/schemas/ID"}
        index: {$ref: "#/components/schemas/Index"}
        amount: {$ref: "#/components/schemas/Amount"}
        owner: {$ref: "#/components/schemas/Key"}
        confirmed: {type: boolean, description: Of the transaction that made it.}
        spenders: {type: array, items: {$ref: "#/components/schemas/ID"}, description: Less those that have lost and settled.}
    Conflicts:
      type: object
      required: [conflicts]
      properties:
        conflicts: {type: array, items: {$ref: "#/components/schemas/ConflictView"}}
    ConflictView:
      type: object
      required: [id, since, approval_weight, supporters, confirmed, liked, rivals, parents]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        since: {$ref: "#/components/schemas/Time"}
        approval_weight: {$ref: "#/components/schemas/Count"}
        supporters: {$ref: "#/components/schemas/Supporters"}
        confirmed: {type: boolean}
        liked: {$ref: "#/components/schemas/Liked"}
        rivals: {type: array, items: {$ref: "#/components/schemas/ID"}, description: They share an input with it.}
        parents: {type: array, items: {$ref: "#/components/schemas/ID"}, description: They precede it in the Conflict DAG.}
        rounds: {$ref: "#/components/schemas/Rounds"}

    Event:
      description: Its kind says which fields it has, as reference/node-api.md lists. Those that are zero or false are left out.
      type: object
      required: [seq, time, kind]
      properties:
        seq: {type: integer, minimum: 1, description: "It counts without gaps, over restarts."}
        time: {$ref: "#/components/schemas/Time"}
        kind: {type: string, example: transaction_confirmed, description: Skip kinds that you do not know.}
        id: {$ref: "#/components/schemas/ID"}
        issued_at: {$ref: "#/components/schemas/Time"}
        solid_at: {$ref: "#/components/schemas/Time"}
        block: {$ref: "#/components/schemas/EncodedBlock"}
        weight: {$ref: "#/components/schemas/Count"}
        supporters: {$ref: "#/components/schemas/Supporters"}
        voters: {type: string, format: byte, description: "The supporters, with node i as bit i%8 of byte i/8."}
        liked: {$ref: "#/components/schemas/Liked"}
        other: {$ref: "#/components/schemas/ID"}
        issuer: {type: string}
        epoch: {$ref: "#/components/schemas/Count"}
        round: {$ref: "#/components/schemas/Count"}
        x: {type: number, description: The coin's value.}
        fallback: {type: boolean, description: The beacon gave no value for the epoch.}

    Order:
      description: The conduct applies first, and then the injections in order.
      type: object
      properties:
        conduct: {$ref: "#/components/schemas/Conduct"}
        injections: {type: array, maxItems: 65536, items: {$ref: "#/components/schemas/Injection"}}
    Conduct:
      description: A puppet starts with both true.
      type: object
      properties:
        relay: {type: boolean, default: false, description: Forward others' blocks.}
        answer: {type: boolean, default: false, description: Serve requests and catch-ups.}
    Injection:
      description: A block to send, whatever the write allowance.
      type: object
      required: [block]
      properties:
        block: {$ref: "#/components/schemas/EncodedBlock"}
        peers: {type: array, maxItems: 65536, items: {type: integer}, description: The indexes of neighbours. Those that are not connected are skipped.}
