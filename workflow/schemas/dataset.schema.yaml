$schema: https://json-schema.org/draft/2020-12/schema
description: One of your own datasets. It needs a sheet, a table or a description.
type: object
additionalProperties: false
properties:
  sheet:
    description: The sample sheet, which lists the files. Paths in it are relative to it.
    type: string
    default: ""
  table:
    description: One file that holds every subject, with subject and activity columns.
    type: string
    default: ""
  description:
    description: A file that describes a published layout, as harbench's own do. It stands alone.
    type: string
    default: ""
  title:
    description: What the report calls the dataset. Otherwise its name.
    type: string
    default: ""
  position:
    description: Where the sensor was worn. The report and a trained model state it.
    type: string
    default: not stated
  citation:
    description: Whom the report credits for the data.
    type: string
    default: ""
  terms:
    description: The licence or terms of the data, for the report.
    type: string
    default: ""
  rename:
    description: New names for activities. Those given one name are merged, and null leaves one unlabelled.
    type: object
    additionalProperties:
      type: [string, integer, "null"]
    default: {}
  kinds:
    description: The kind of each activity, by its new name. Others are inferred from the training subjects.
    type: object
    additionalProperties:
      enum: [static, dynamic, transition]
    default: {}
  body:
    description: The group of its position, which `everyday` needs.
    enum: [wrist, trunk, thigh, leg, head, null]
    default: null
  everyday:
    description: For `transfer` and the task `everyday`. Under each common name, the activities that are just that, by their new names.
    type: object
    propertyNames: {enum: [walking, running, upstairs, downstairs, cycling, sitting, standing, lying]}
    additionalProperties: {type: array, items: {type: string}, minItems: 1}
    default: {}
  resample_hz:
    description: The one rate that all files are brought to. With 0, the lowest of their own rates.
    type: number
    minimum: 0
    default: 0
  unit:
    description: Unit of acceleration, one of g, m/s2 and mg. Otherwise from the header, the device, or the size of gravity.
    type: [string, "null"]
    default: null
  gyroscope_unit:
    description: Unit of angular rate, rad/s or deg/s. Otherwise from the header, the device, or the size of the values.
    type: [string, "null"]
    default: null
  rate_hz:
    description: Sampling rate of files that have no time column.
    type: [number, string, "null"]
    default: null
  time_unit:
    description: Unit of a numeric time column, one of s, ms, us, ns, min, h and days, or a tick's length such as 0.1ms. Otherwise from the header or the step.
    type: [string, "null"]
    default: null
  label_time:
    description: Whether times in a label file count from the first sample (elapsed) or are on the clock of the signal (clock). Otherwise whichever fits.
    enum: [elapsed, clock, null]
    default: null
  label_offset:
    description: Seconds that are added to every time in a label file, as -3.5 for a video that began 3.5 s before the recording. Also as h:mm:ss.
    type: [number, string, "null"]
    default: null
  label_unit:
    description: Unit of the numbers in a label file, one of s, ms, us, ns, min, h, samples and frames. Otherwise from the headings.
    type: [string, "null"]
    default: null
  label_frame_rate:
    description: Frames a second, for labels in frames or in timecode.
    type: [number, string, "null"]
    default: null
  label_marks:
    description: With true, each label lasts until the next one, in a label file or in the activity column of a signal.
    type: [boolean, string, "null"]
    default: null
  label_columns:
    description: Which column of a label file has which role, by heading or number, as in activity=Posture,subject=ID. A role set to - has none.
    type: [string, object, "null"]
    default: null
  label_select:
    description: Which rows of a label file to read, as in tier=posture.
    type: [string, object, "null"]
    default: null
  columns:
    description: Roles of the columns in order, such as "time,x,y,z,-,activity", or by name or number, such as "x=ax,y=ay,z=4".
    type: [string, array, object, "null"]
    default: null
  encoding:
    description: Text encoding of files with no byte-order mark, such as cp1250. Otherwise UTF-8, or Windows-1252 with a warning.
    type: [string, "null"]
    default: null
  delimiter:
    description: What separates the cells of signal files, one of comma, semicolon, tab, space and bar.
    type: [string, "null"]
    default: null
  decimal:
    description: The decimal mark, point or comma.
    type: [string, "null"]
    default: null
  date_order:
    description: How to read 01/02/2024, dmy or mdy.
    type: [string, "null"]
    default: null
  gap_seconds:
    description: A recording is split where time jumps by more than this. Otherwise 0.5.
    type: [number, string, "null"]
    default: null
  timezone:
    description: Where it was recorded, as in Europe/Paris or +01:00. Times with no zone are read in it, and clock times are shown in it.
    type: [string, integer, "null"]
    default: null
  scale:
    description: Raw counts of acceleration are multiplied by this, once the offset is taken off. A number, a fraction such as 1/16384, or one for each axis.
    type: [number, string, array, "null"]
    default: null
  offset:
    description: The raw count at 0 g. A number, or one for each axis.
    type: [number, string, array, "null"]
    default: null
  gyroscope_scale:
    description: As scale, for angular rate.
    type: [number, string, array, "null"]
    default: null
  gyroscope_offset:
    description: As offset, for angular rate.
    type: [number, string, array, "null"]
    default: null
  calibrate:
    description: Fit each file's still periods to 1 g, and correct its gain and offset by that fit (van Hees et al., 2014).
    type: [boolean, string, "null"]
    default: null
  select:
    description: Which rows to read where a file holds several devices, as in device=wrist; or which part of a zip or workbook, as in part=WristMotion.csv.
    type: [string, object, "null"]
    default: null
