openapi: 3.1.0
info:
  title: Shop
  version: 1.0.0
  description: The example shop of dynamodb-outbox. Money is whole cents.
security:
  - iam: []
paths:
  /orders:
    post:
      operationId: placeOrder
      summary: Place an order. Stock and funds are checked afterwards.
      tags:
        - orders
      parameters:
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                customerId:
                  type: string
                  pattern: ^[A-Za-z0-9][\w.-]{0,63}$
                items:
                  minItems: 1
                  maxItems: 50
                  type: array
                  items:
                    type: object
                    properties:
                      sku:
                        type: string
                        pattern: ^[A-Za-z0-9][\w.-]{0,63}$
                      quantity:
                        type: integer
                        minimum: 1
                        maximum: 10000
                    required:
                      - sku
                      - quantity
                    additionalProperties: false
              required:
                - customerId
                - items
              additionalProperties: false
      responses:
        "201":
          description: Created
          headers:
            Location:
              schema:
                type: string
          content:
            application/json:
              schema:
                type: object
                properties:
                  id:
                    type: string
                  status:
                    type: string
                    enum:
                      - placed
                      - completed
                      - cancelled
                required:
                  - id
                  - status
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "413":
          description: The body is over 65536 bytes.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "415":
          description: The body is not JSON.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "422":
          description: The Idempotency-Key was used for another request.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "503":
          description: The commit did not go through, or was not confirmed. Try again with the same Idempotency-Key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /orders/{id}:
    get:
      operationId: getOrder
      summary: Read an order.
      tags:
        - orders
      parameters:
        - name: id
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  id:
                    type: string
                  status:
                    type: string
                    enum:
                      - placed
                      - completed
                      - cancelled
                  reason:
                    type: string
                    enum:
                      - unknown-product
                      - out-of-stock
                      - unknown-customer
                      - insufficient-funds
                      - cancelled-by-customer
                      - timed-out
                  customerId:
                    type: string
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        sku:
                          type: string
                        quantity:
                          type: integer
                          minimum: -9007199254740991
                          maximum: 9007199254740991
                      required:
                        - sku
                        - quantity
                      additionalProperties: false
                  totalCents:
                    type: integer
                    minimum: -9007199254740991
                    maximum: 9007199254740991
                  placedAt:
                    type: string
                    format: date-time
                    pattern: ^(?:(?:\d\d[2468][048]|\d\d[13579][26]|\d\d0[48]|[02468][048]00|[13579][26]00)-02-29|\d{4}-(?:(?:0[13578]|1[02])-(?:0[1-9]|[12]\d|3[01])|(?:0[469]|11)-(?:0[1-9]|[12]\d|30)|(?:02)-(?:0[1-9]|1\d|2[0-8])))T(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z))$
                required:
                  - id
                  - status
                  - customerId
                  - items
                  - placedAt
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "404":
          description: There is no such order.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /orders/{id}/cancel:
    post:
      operationId: cancelOrder
      summary: Cancel an order that is still placed.
      tags:
        - orders
      parameters:
        - name: id
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
        - $ref: "#/components/parameters/IdempotencyKey"
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  id:
                    type: string
                  status:
                    type: string
                    enum:
                      - placed
                      - completed
                      - cancelled
                  reason:
                    type: string
                    enum:
                      - unknown-product
                      - out-of-stock
                      - unknown-customer
                      - insufficient-funds
                      - cancelled-by-customer
                      - timed-out
                  customerId:
                    type: string
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        sku:
                          type: string
                        quantity:
                          type: integer
                          minimum: -9007199254740991
                          maximum: 9007199254740991
                      required:
                        - sku
                        - quantity
                      additionalProperties: false
                  totalCents:
                    type: integer
                    minimum: -9007199254740991
                    maximum: 9007199254740991
                  placedAt:
                    type: string
                    format: date-time
                    pattern: ^(?:(?:\d\d[2468][048]|\d\d[13579][26]|\d\d0[48]|[02468][048]00|[13579][26]00)-02-29|\d{4}-(?:(?:0[13578]|1[02])-(?:0[1-9]|[12]\d|3[01])|(?:0[469]|11)-(?:0[1-9]|[12]\d|30)|(?:02)-(?:0[1-9]|1\d|2[0-8])))T(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z))$
                required:
                  - id
                  - status
                  - customerId
                  - items
                  - placedAt
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "404":
          description: There is no such order.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "409":
          description: The order has already been completed or cancelled.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "422":
          description: The Idempotency-Key was used for another request.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "503":
          description: The commit did not go through, or was not confirmed. Try again with the same Idempotency-Key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /products/{sku}:
    put:
      operationId: putProduct
      summary: Set a product's price and its free stock.
      tags:
        - inventory
      parameters:
        - name: sku
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                priceCents:
                  type: integer
                  minimum: 0
                  maximum: 100000000
                stock:
                  type: integer
                  minimum: 0
                  maximum: 1000000000
              required:
                - priceCents
                - stock
              additionalProperties: false
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  sku:
                    type: string
                  priceCents:
                    type: integer
                    minimum: -9007199254740991
                    maximum: 9007199254740991
                  stock:
                    type: integer
                    minimum: -9007199254740991
                    maximum: 9007199254740991
                required:
                  - sku
                  - priceCents
                  - stock
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "413":
          description: The body is over 65536 bytes.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "415":
          description: The body is not JSON.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "422":
          description: The Idempotency-Key was used for another request.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "503":
          description: The commit did not go through, or was not confirmed. Try again with the same Idempotency-Key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
    get:
      operationId: getProduct
      summary: Read a product. Its stock is what is still free.
      tags:
        - inventory
      parameters:
        - name: sku
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  sku:
                    type: string
                  priceCents:
                    type: integer
                    minimum: -9007199254740991
                    maximum: 9007199254740991
                  stock:
                    type: integer
                    minimum: -9007199254740991
                    maximum: 9007199254740991
                required:
                  - sku
                  - priceCents
                  - stock
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "404":
          description: There is no such product.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /users/{username}/wallet:
    get:
      operationId: getWallet
      summary: Read a user's balance.
      tags:
        - wallet
      parameters:
        - name: username
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  balanceCents:
                    type: integer
                    minimum: -9007199254740991
                    maximum: 9007199254740991
                required:
                  - balanceCents
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "404":
          description: There is no such wallet. One opens a moment after its user registers.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /users/{username}/wallet/deposits:
    post:
      operationId: deposit
      summary: Pay money in. The answer is the balance that was read, plus the deposit.
      tags:
        - wallet
      parameters:
        - name: username
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                amountCents:
                  type: integer
                  minimum: 1
                  maximum: 100000000
              required:
                - amountCents
              additionalProperties: false
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  balanceCents:
                    type: integer
                    minimum: -9007199254740991
                    maximum: 9007199254740991
                required:
                  - balanceCents
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "404":
          description: There is no such wallet. One opens a moment after its user registers.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "413":
          description: The body is over 65536 bytes.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "415":
          description: The body is not JSON.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "422":
          description: The Idempotency-Key was used for another request.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "503":
          description: The commit did not go through, or was not confirmed. Try again with the same Idempotency-Key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /users:
    post:
      operationId: register
      summary: Claim a username. The profile and the wallet follow in a moment.
      tags:
        - users
      parameters:
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                username:
                  type: string
                  pattern: ^[A-Za-z0-9][\w.-]{0,63}$
                email:
                  type: string
                  maxLength: 254
                  pattern: ^[^\s@\p{C}]+@[^\s@\p{C}]+$
              required:
                - username
                - email
              additionalProperties: false
      responses:
        "202":
          description: Accepted
          headers:
            Location:
              schema:
                type: string
          content:
            application/json:
              schema:
                type: object
                properties:
                  username:
                    type: string
                required:
                  - username
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "409":
          description: That username is taken. Choose another.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "413":
          description: The body is over 65536 bytes.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "415":
          description: The body is not JSON.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "422":
          description: The Idempotency-Key was used for another request.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "503":
          description: The commit did not go through, or was not confirmed. Try again with the same Idempotency-Key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /users/{username}:
    get:
      operationId: getUser
      summary: Read a user's profile and loyalty points.
      tags:
        - users
      parameters:
        - name: username
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  username:
                    type: string
                  email:
                    type: string
                  registeredAt:
                    type: string
                    format: date-time
                    pattern: ^(?:(?:\d\d[2468][048]|\d\d[13579][26]|\d\d0[48]|[02468][048]00|[13579][26]00)-02-29|\d{4}-(?:(?:0[13578]|1[02])-(?:0[1-9]|[12]\d|3[01])|(?:0[469]|11)-(?:0[1-9]|[12]\d|30)|(?:02)-(?:0[1-9]|1\d|2[0-8])))T(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z))$
                  points:
                    type: integer
                    minimum: -9007199254740991
                    maximum: 9007199254740991
                required:
                  - username
                  - email
                  - registeredAt
                  - points
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "404":
          description: There is no such user. A profile appears a moment after its registration.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /gifts:
    post:
      operationId: sendGift
      summary: Give another user one of a product. Stock, funds and the recipient are checked afterwards.
      tags:
        - gifts
      parameters:
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                from:
                  type: string
                  pattern: ^[A-Za-z0-9][\w.-]{0,63}$
                to:
                  type: string
                  pattern: ^[A-Za-z0-9][\w.-]{0,63}$
                sku:
                  type: string
                  pattern: ^[A-Za-z0-9][\w.-]{0,63}$
              required:
                - from
                - to
                - sku
              additionalProperties: false
      responses:
        "202":
          description: Accepted
          headers:
            Location:
              schema:
                type: string
          content:
            application/json:
              schema:
                type: object
                properties:
                  id:
                    type: string
                required:
                  - id
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "413":
          description: The body is over 65536 bytes.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "415":
          description: The body is not JSON.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "422":
          description: The Idempotency-Key was used for another request.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "503":
          description: The commit did not go through, or was not confirmed. Try again with the same Idempotency-Key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /gifts/{id}:
    get:
      operationId: getGift
      summary: Read a gift. It has failed only once the steps that it took are undone.
      tags:
        - gifts
      parameters:
        - name: id
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  id:
                    type: string
                  status:
                    type: string
                    enum:
                      - sending
                      - sent
                      - failed
                  reason:
                    type: string
                    description: unknown-product, out-of-stock, unknown-customer, insufficient-funds, unknown-recipient, timed-out or
                      cancelled
                  from:
                    type: string
                  to:
                    type: string
                  sku:
                    type: string
                  step:
                    type: string
                    description: "While it is sending: the step at hand"
                required:
                  - id
                  - status
                  - from
                  - to
                  - sku
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "404":
          description: There is no such gift.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /users/{username}/orders:
    get:
      operationId: listOrders
      summary: List a user's orders, newest first.
      tags:
        - order-history
      parameters:
        - name: username
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
        - name: limit
          in: query
          required: false
          schema:
            default: 20
            type: integer
            minimum: 1
            maximum: 100
        - name: cursor
          in: query
          required: false
          schema:
            type: string
            pattern: ^[\w.:-]{1,100}$
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  orders:
                    type: array
                    items:
                      type: object
                      properties:
                        id:
                          type: string
                        status:
                          default: placed
                          type: string
                          enum:
                            - placed
                            - completed
                            - cancelled
                        reason:
                          type: string
                          enum:
                            - unknown-product
                            - out-of-stock
                            - unknown-customer
                            - insufficient-funds
                            - cancelled-by-customer
                            - timed-out
                        placedAt:
                          type: string
                          format: date-time
                          pattern: ^(?:(?:\d\d[2468][048]|\d\d[13579][26]|\d\d0[48]|[02468][048]00|[13579][26]00)-02-29|\d{4}-(?:(?:0[13578]|1[02])-(?:0[1-9]|[12]\d|3[01])|(?:0[469]|11)-(?:0[1-9]|[12]\d|30)|(?:02)-(?:0[1-9]|1\d|2[0-8])))T(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z))$
                        items:
                          type: array
                          items:
                            type: object
                            properties:
                              sku:
                                type: string
                              quantity:
                                type: integer
                                minimum: -9007199254740991
                                maximum: 9007199254740991
                            required:
                              - sku
                              - quantity
                            additionalProperties: false
                        totalCents:
                          type: integer
                          minimum: -9007199254740991
                          maximum: 9007199254740991
                        chargedCents:
                          default: 0
                          type: integer
                          minimum: -9007199254740991
                          maximum: 9007199254740991
                        refundedCents:
                          default: 0
                          type: integer
                          minimum: -9007199254740991
                          maximum: 9007199254740991
                      required:
                        - id
                        - status
                        - placedAt
                        - items
                        - chargedCents
                        - refundedCents
                      additionalProperties: false
                  nextCursor:
                    type: string
                required:
                  - orders
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /users/{username}/notifications:
    get:
      operationId: listNotifications
      summary: List a user's notifications, newest first.
      tags:
        - notifications
      parameters:
        - name: username
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
        - name: limit
          in: query
          required: false
          schema:
            default: 20
            type: integer
            minimum: 1
            maximum: 100
        - name: cursor
          in: query
          required: false
          schema:
            type: string
            pattern: ^[\w.:-]{1,100}$
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  notifications:
                    type: array
                    items:
                      type: object
                      properties:
                        id:
                          type: string
                        time:
                          type: string
                          format: date-time
                          pattern: ^(?:(?:\d\d[2468][048]|\d\d[13579][26]|\d\d0[48]|[02468][048]00|[13579][26]00)-02-29|\d{4}-(?:(?:0[13578]|1[02])-(?:0[1-9]|[12]\d|3[01])|(?:0[469]|11)-(?:0[1-9]|[12]\d|30)|(?:02)-(?:0[1-9]|1\d|2[0-8])))T(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z))$
                        text:
                          type: string
                      required:
                        - id
                        - time
                        - text
                      additionalProperties: false
                  nextCursor:
                    type: string
                required:
                  - notifications
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /failing-events:
    post:
      operationId: raiseFailingEvent
      summary: Emit an event whose consumer fails never, once, or until its key is fixed.
      tags:
        - failing-events
      parameters:
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                key:
                  default: demo
                  type: string
                  pattern: ^[A-Za-z0-9][\w.-]{0,63}$
                fail:
                  default: once
                  type: string
                  enum:
                    - never
                    - once
                    - until-fixed
              additionalProperties: false
      responses:
        "202":
          description: Accepted
          headers:
            Location:
              schema:
                type: string
          content:
            application/json:
              schema:
                type: object
                properties:
                  id:
                    type: string
                  key:
                    type: string
                  eventKey:
                    type: string
                required:
                  - id
                  - key
                  - eventKey
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "413":
          description: The body is over 65536 bytes.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "415":
          description: The body is not JSON.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "422":
          description: The Idempotency-Key was used for another request.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "503":
          description: The commit did not go through, or was not confirmed. Try again with the same Idempotency-Key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /failing-events/{key}/fix:
    post:
      operationId: fixFailingEvents
      summary: Stop a key's events from failing. Those that are dead letters still need a redrive.
      tags:
        - failing-events
      parameters:
        - name: key
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
        - $ref: "#/components/parameters/IdempotencyKey"
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  key:
                    type: string
                  broken:
                    default: false
                    type: boolean
                  applied:
                    default: []
                    type: array
                    items:
                      type: object
                      properties:
                        id:
                          type: string
                        sequence:
                          type: integer
                          minimum: -9007199254740991
                          maximum: 9007199254740991
                      required:
                        - id
                      additionalProperties: false
                required:
                  - key
                  - broken
                  - applied
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "404":
          description: No failing event has been raised with this key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "422":
          description: The Idempotency-Key was used for another request.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "503":
          description: The commit did not go through, or was not confirmed. Try again with the same Idempotency-Key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
  /failing-events/{key}:
    get:
      operationId: getFailingEvents
      summary: List a key's latest events, in the order in which they were applied.
      tags:
        - failing-events
      parameters:
        - name: key
          in: path
          required: true
          schema:
            type: string
            pattern: ^[A-Za-z0-9][\w.-]{0,63}$
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                properties:
                  key:
                    type: string
                  broken:
                    default: false
                    type: boolean
                  applied:
                    default: []
                    type: array
                    items:
                      type: object
                      properties:
                        id:
                          type: string
                        sequence:
                          type: integer
                          minimum: -9007199254740991
                          maximum: 9007199254740991
                      required:
                        - id
                      additionalProperties: false
                required:
                  - key
                  - broken
                  - applied
                additionalProperties: false
        "400":
          description: A field is wrong, and `errors` names it.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "404":
          description: No failing event has been raised with this key.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        "500":
          description: The request failed.
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
components:
  parameters:
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      description: For 24 hours, a repeat of a request that succeeded changes nothing and gets the first response.
      schema:
        type: string
        pattern: ^[ -~]{1,255}$
  schemas:
    Problem:
      type: object
      properties:
        title:
          type: string
        status:
          type: integer
          minimum: -9007199254740991
          maximum: 9007199254740991
        detail:
          type: string
        errors:
          type: array
          items:
            type: object
            properties:
              field:
                type: string
              message:
                type: string
            required:
              - field
              - message
            additionalProperties: false
      required:
        - title
        - status
        - detail
      additionalProperties: false
  securitySchemes:
    iam:
      type: apiKey
      in: header
      name: Authorization
      description: AWS Signature Version 4, for the service execute-api.
      x-amazon-apigateway-authtype: awsSigv4
