$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  A dataset's description. Under `tasks`, each task may lay its own values over any key but those
  of the download.
type: object
additionalProperties: false
required: [files, rate_hz, accelerometer, activities]
$defs:
  column:
    description: A column is a heading, or a number counted from 1.
    type: [string, integer]
    minimum: 1
  axes:
    description: The columns of x, y and z.
    type: array
    items: {$ref: "#/$defs/column"}
    minItems: 3
    maxItems: 3
    uniqueItems: true
  codes:
    type: array
    items: {type: [string, number]}
  names:
    type: array
    items: {type: string}
properties:
  title: {type: string}
  citation: {type: string}
  terms: {type: string}
  url:
    description: Where its zip is published, starting with http:// or https://.
    type: string
    pattern: ^https?://
  path:
    description: Its folder or zip on this machine, from the description's own folder.
    type: string
  advice:
    description: How to get it, if it has no address.
    type: string
  download_mb: {type: number, minimum: 0}
  position: {type: string}
  body:
    description: The group of its position.
    enum: [wrist, trunk, thigh, leg, head]
  rate_hz:
    description: The rate of the rows, or with `time` the rate that they are brought to.
    type: number
    minimum: 8
    maximum: 2000
  continuous:
    description: Whether the changes of activity were recorded.
    type: boolean
  short_bouts:
    description: Whether its activities are shorter than windows, so that only loso can score it.
    type: boolean
  files:
    description: >-
      How the path of a signal's file ends, in quotes. {subject} is needed, {activity}, {sensor}
      and {part} have a meaning, and other wildcards only tell recordings apart.
    type: string
  skip:
    description: Names of folders or files to pass over, in which * stands for anything.
    $ref: "#/$defs/names"
  damaged:
    description: >-
      Names of folders or files that some release has in an unreadable form. They are read if they
      can be, and otherwise left out. `whole` counts them either way.
    $ref: "#/$defs/names"
  recording:
    description: A recording's name, from the wildcards. Otherwise its path.
    type: string
  delimiter: {enum: [comma, semicolon, tab, space, bar]}
  header:
    description: Whether the first row holds headings. It is taken to if a column is named.
    type: boolean
  comment:
    description: Lines that start with this are passed over.
    type: string
  variable:
    description: For MATLAB files, the name of the matrix.
    type: string
  time:
    description: The column of times. Without one, rows are taken to come at `rate_hz`.
    type: [object, "null"]
    additionalProperties: false
    required: [column, unit]
    properties:
      column: {$ref: "#/$defs/column"}
      unit: {enum: [s, ms, us, ns, date]}
      stamped:
        description: Evenly taken samples that were stamped as their packet came are spread out.
        enum: [when taken, on arrival]
      missing:
        description: A sample that is NaN or empty is then a hole, and no error.
        enum: [NaN]
  accelerometer:
    type: object
    additionalProperties: false
    required: [columns, unit]
    properties: &sensor
      columns: {$ref: "#/$defs/axes"}
      plus:
        description: Columns to add, where gravity stands apart.
        $ref: "#/$defs/axes"
      unit: {enum: [g, m/s2, mg]}
      offset:
        description: The raw count at zero.
        type: number
      scale:
        description: Units for each raw count, as a number or a fraction such as 1/256.
        type: [number, string]
        pattern: ^-?(\d+/[1-9]\d*|\d+(\.\d+)?([eE][-+]?\d+)?)$
        not: {const: 0}
      file:
        description: What {sensor} is in the path of this sensor's files.
        type: string
      where:
        description: Columns and the values that they have in this sensor's rows.
        type: object
        additionalProperties: {type: [string, number]}
  gyroscope:
    type: [object, "null"]
    additionalProperties: false
    required: [columns, unit]
    properties:
      <<: *sensor
      unit: {enum: [rad/s, deg/s]}
  activity:
    description: The column of activities, unless the path or `spans` gives them.
    $ref: "#/$defs/column"
  one_activity_each:
    description: Whether the rows of each activity in a file are a recording of their own.
    type: boolean
  spans:
    description: A table of where activities start and stop.
    type: [object, "null"]
    additionalProperties: false
    required: [files, match, start, stop, unit]
    properties:
      files: {type: string}
      match:
        description: Wildcards, or `recording`, and the columns that must equal them.
        type: object
        minProperties: 1
        additionalProperties: {$ref: "#/$defs/column"}
      activity: {$ref: "#/$defs/column"}
      start: {$ref: "#/$defs/column"}
      stop: {$ref: "#/$defs/column"}
      unit:
        description: Time since the first sample, or rows counted from 1 with both ends included.
        enum: [s, ms, us, ns, rows]
  activities:
    description: >-
      Each activity's name, with its kind (static, dynamic, transition, or null to infer it), or with
      {code, kind} if the files call it otherwise. A code may be a list.
    type: object
    minProperties: 2
    additionalProperties:
      type: [string, object, "null"]
      if: {type: string}
      then: {enum: [static, dynamic, transition]}
      additionalProperties: false
      properties:
        code:
          description: Put a word such as no or on in quotes.
          type: [string, number, array]
          items: {type: [string, number]}
        kind: {enum: [static, dynamic, transition]}
  unlabelled:
    description: Codes that stand for no activity. Any other unknown code is an error.
    $ref: "#/$defs/codes"
  leave_out:
    description: Activities whose recordings are not read.
    $ref: "#/$defs/names"
  merge:
    description: New classes, each with the activities that it is made of.
    type: object
    additionalProperties: {$ref: "#/$defs/names"}
  unlabel:
    description: Activities whose signal stays, without its label.
    $ref: "#/$defs/names"
  everyday:
    description: For `transfer` and the task `everyday`. Under each common name, the activities that are just that.
    type: object
    propertyNames: {enum: [walking, running, upstairs, downstairs, cycling, sitting, standing, lying]}
    additionalProperties: {$ref: "#/$defs/names"}
  test_subjects:
    description: Those that `holdout` tests.
    $ref: "#/$defs/codes"
  whole:
    description: What a complete copy has. `files` counts those of signals that the task uses.
    type: object
    additionalProperties: false
    properties:
      subjects: {type: integer, minimum: 2}
      files: {type: integer, minimum: 1}
      hours: {type: number, exclusiveMinimum: 0}
  other_releases:
    description: >-
      Under each name, the counts of another complete release. A copy with those counts is read, and
      that name is its caveat.
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [subjects, files]
      properties:
        subjects: {type: integer, minimum: 2}
        files: {type: integer, minimum: 1}
  caveat:
    description: A few words on a known fault of the release in `whole`. Every table repeats them.
    type: string
  overlapping:
    description: Subjects whose own recordings are known to share rows, which then is no warning.
    $ref: "#/$defs/codes"
  checked:
    description: The copy on which the description was checked, or null if there was none.
    type: [object, "null"]
    additionalProperties: false
    properties:
      fingerprint: {type: string}
      files:
        description: If that copy was incomplete, how many usable files it had.
        type: integer
