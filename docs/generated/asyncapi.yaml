asyncapi: 3.0.0
info:
  title: Shop events
  version: 1.0.0
  description: What the example shop tells other systems.
defaultContentType: application/cloudevents+json
channels:
  shop:
    address: null
    description: The shop's event bus.
    x-destination: eventbridge
    messages:
      shop.customer.joined:
        $ref: "#/components/messages/shop.customer.joined"
      shop.order.cancelled:
        $ref: "#/components/messages/shop.order.cancelled"
      shop.order.completed:
        $ref: "#/components/messages/shop.order.completed"
      shop.order.placed:
        $ref: "#/components/messages/shop.order.placed"
operations:
  send-shop:
    action: send
    description: Each event's `detail` is the CloudEvent. Its `detail-type` and `source` are the CloudEvent's type and source.
    channel:
      $ref: "#/channels/shop"
components:
  messages:
    shop.customer.joined:
      name: shop.customer.joined
      description: The shop has a new customer.
      contentType: application/cloudevents+json
      correlationId:
        location: $message.payload#/correlationid
      x-data-version: 1
      x-partition-key: customer/{customerId}
      payload:
        allOf:
          - $ref: "#/components/schemas/CloudEvent"
          - type: object
            required:
              - type
              - partitionkey
              - sequence
            properties:
              type:
                const: shop.customer.joined
              datacontenttype:
                const: application/json
              data:
                $ref: "#/components/schemas/shop.customer.joined"
            oneOf:
              - required:
                  - data
              - required:
                  - dataref
    shop.order.cancelled:
      name: shop.order.cancelled
      description: The order will not be completed, and its stock and money go back. This is final.
      contentType: application/cloudevents+json
      correlationId:
        location: $message.payload#/correlationid
      x-data-version: 1
      x-partition-key: order/{orderId}
      payload:
        allOf:
          - $ref: "#/components/schemas/CloudEvent"
          - type: object
            required:
              - type
              - partitionkey
              - sequence
            properties:
              type:
                const: shop.order.cancelled
              datacontenttype:
                const: application/json
              data:
                $ref: "#/components/schemas/shop.order.cancelled"
            oneOf:
              - required:
                  - data
              - required:
                  - dataref
    shop.order.completed:
      name: shop.order.completed
      description: The items are reserved and paid for. This is final.
      contentType: application/cloudevents+json
      correlationId:
        location: $message.payload#/correlationid
      x-data-version: 1
      x-partition-key: order/{orderId}
      payload:
        allOf:
          - $ref: "#/components/schemas/CloudEvent"
          - type: object
            required:
              - type
              - partitionkey
              - sequence
            properties:
              type:
                const: shop.order.completed
              datacontenttype:
                const: application/json
              data:
                $ref: "#/components/schemas/shop.order.completed"
            oneOf:
              - required:
                  - data
              - required:
                  - dataref
    shop.order.placed:
      name: shop.order.placed
      description: A customer asked for some items. The order will be completed or cancelled.
      contentType: application/cloudevents+json
      correlationId:
        location: $message.payload#/correlationid
      x-data-version: 1
      x-partition-key: order/{orderId}
      payload:
        allOf:
          - $ref: "#/components/schemas/CloudEvent"
          - type: object
            required:
              - type
              - partitionkey
              - sequence
            properties:
              type:
                const: shop.order.placed
              datacontenttype:
                const: application/json
              data:
                $ref: "#/components/schemas/shop.order.placed"
            oneOf:
              - required:
                  - data
              - required:
                  - dataref
  schemas:
    CloudEvent:
      type: object
      description: A CloudEvent 1.0 in structured JSON.
      required:
        - specversion
        - id
        - source
        - type
        - time
        - datacontenttype
        - correlationid
      properties:
        specversion:
          type: string
          const: "1.0"
          description: The version of CloudEvents.
        id:
          type: string
          description: Unique, and the same on every delivery. Use it to drop duplicates.
        source:
          type: string
          description: The service or module that emitted the event.
        type:
          type: string
          description: The kind of event.
        time:
          type: string
          format: date-time
          description: When it was emitted, by the writer's clock.
        datacontenttype:
          type: string
          description: The media type of the data.
        partitionkey:
          type: string
          description: The key. Events of one key are numbered in commit order.
        sequence:
          type: string
          pattern: ^[0-9]{16}$
          description: Its place among all of the key's events, from 1. A channel that carries only some of them sees gaps.
        origin:
          type: string
          description: Names the log that holds the event. A sequence means something only within one.
        previous:
          type: string
          description: A hash of the source and id of the key's event before this one.
        lasttypes:
          type: string
          description: The last sequence of each of the key's types before this event, as in a=7,b=5. * is any type.
        lasttimes:
          type: string
          description: When the events in lasttypes were committed, by sequence, in seconds since 1970 in base 36.
        restoredfrom:
          type: string
          description: "After a restore: the origin before it, and the last sequence of the key that both logs share."
        correlationid:
          type: string
          description: Shared by everything that one request led to.
        causationid:
          type: string
          description: The id of the event that led to this one.
        context:
          type: string
          description: The emitter's context entries, as the JSON text of an object of strings.
        dataversion:
          type: integer
          minimum: 2
          description: The version of the data. Absent at version 1.
        hops:
          type: integer
          minimum: 0
          description: How many consumers lie between the first event and this one.
        deliverat:
          type: string
          format: date-time
          description: When a delayed event fell due.
        dataref:
          type: string
          description: The s3:// address of data that was too large to travel. The data itself is then absent.
        dataencoded:
          type: boolean
          description: The object at dataref holds an encoding's bytes, whatever its media type.
        data_base64:
          type: string
          contentEncoding: base64
          description: The data, when it is not JSON.
        traceparent:
          type: string
          description: W3C Trace Context.
        tracestate:
          type: string
          description: W3C Trace Context.
        baggage:
          type: string
          description: W3C Baggage.
    shop.customer.joined:
      type: object
      properties:
        customerId:
          type: string
      required:
        - customerId
    shop.order.cancelled:
      type: object
      properties:
        orderId:
          type: string
        customerId:
          type: string
        reason:
          type: string
          enum:
            - unknown-product
            - out-of-stock
            - unknown-customer
            - insufficient-funds
            - cancelled-by-customer
            - timed-out
      required:
        - orderId
        - customerId
        - reason
    shop.order.completed:
      type: object
      properties:
        orderId:
          type: string
        customerId:
          type: string
        totalCents:
          type: integer
          minimum: -9007199254740991
          maximum: 9007199254740991
      required:
        - orderId
        - customerId
        - totalCents
    shop.order.placed:
      type: object
      properties:
        orderId:
          type: string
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
        placedAt:
          type: string
          format: date-time
          pattern: ^(?:(?:\d\d[2468][048]|\d\d[13579][26]|\d\d0[48]|[02468][048]00|[13579][26]00)-02-29|\d{4}-(?:(?:0[13578]|1[02])-(?:0[1-9]|[12]\d|3[01])|(?:0[469]|11)-(?:0[1-9]|[12]\d|30)|(?:02)-(?:0[1-9]|1\d|2[0-8])))T(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z))$
      required:
        - orderId
        - customerId
        - items
        - placedAt
