$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  A row of a sample sheet. Headings may have any case, with spaces for underscores, or be one of
  x-also. An empty cell leaves the setting to the dataset's entry in the config.
type: object
required: [file]
properties:
  file:
    description: The accelerometer's file, relative to the sheet.
    type: string
    x-also: [path, filename, filepath, accelerometer, accelerometerfile]
  subject:
    description: Who wore the sensor. May be left out if the file has a subject column.
    type: string
    x-also: [subjectid, participant, participantid, user, userid, person, personid]
  activity:
    description: What the subject does throughout the file.
    type: string
    x-also: [label, class]
  labels:
    description: A file of time spans, with start, end and activity.
    type: string
    x-also: [labelfile, labelsfile, annotations]
  gyroscope:
    description: The gyroscope's file, if it has its own.
    type: string
    x-also: [gyro, gyrofile, gyroscopefile]
  unit:
    x-also: [units]
    description: Unit of acceleration, one of g, m/s2 and mg. Otherwise from the header, the device, or the size of gravity.
    type: string
  gyroscope_unit:
    x-also: [gyrounit]
    description: Unit of angular rate, rad/s or deg/s. Otherwise from the header, the device, or the size of the values.
    type: string
  rate_hz:
    x-also: [rate, hz, samplerate, samplingrate]
    description: Sampling rate of files that have no time column.
    type: string
  time_unit:
    description: Unit of a numeric time column, one of s, ms, us, ns, min, h and days, or a tick's length such as 0.1ms. Otherwise from the header or the step.
    type: string
  label_time:
    description: Whether times in a label file count from the first sample (elapsed) or are on the clock of the signal (clock). Otherwise whichever fits.
    enum: [elapsed, clock]
  label_offset:
    description: Seconds that are added to every time in a label file, as -3.5 for a video that began 3.5 s before the recording. Also as h:mm:ss.
    type: string
  label_unit:
    description: Unit of the numbers in a label file, one of s, ms, us, ns, min, h, samples and frames. Otherwise from the headings.
    type: string
  label_frame_rate:
    description: Frames a second, for labels in frames or in timecode.
    type: string
  label_marks:
    description: With true, each label lasts until the next one, in a label file or in the activity column of a signal.
    type: string
  label_columns:
    description: Which column of a label file has which role, by heading or number, as in activity=Posture,subject=ID. A role set to - has none.
    type: string
  label_select:
    description: Which rows of a label file to read, as in tier=posture.
    type: string
  columns:
    description: Roles of the columns in order, such as "time,x,y,z,-,activity", or by name or number, such as "x=ax,y=ay,z=4".
    type: string
  encoding:
    description: Text encoding of files with no byte-order mark, such as cp1250. Otherwise UTF-8, or Windows-1252 with a warning.
    type: string
  delimiter:
    description: What separates the cells of signal files, one of comma, semicolon, tab, space and bar.
    type: string
  decimal:
    description: The decimal mark, point or comma.
    type: string
  date_order:
    description: How to read 01/02/2024, dmy or mdy.
    type: string
  gap_seconds:
    description: A recording is split where time jumps by more than this. Otherwise 0.5.
    type: string
  timezone:
    description: Where it was recorded, as in Europe/Paris or +01:00. Times with no zone are read in it, and clock times are shown in it.
    type: string
  scale:
    description: Raw counts of acceleration are multiplied by this, once the offset is taken off. A number, a fraction such as 1/16384, or one for each axis.
    type: string
  offset:
    description: The raw count at 0 g. A number, or one for each axis.
    type: string
  gyroscope_scale:
    description: As scale, for angular rate.
    type: string
  gyroscope_offset:
    description: As offset, for angular rate.
    type: string
  calibrate:
    description: Fit each file's still periods to 1 g, and correct its gain and offset by that fit (van Hees et al., 2014). One of true and false.
    type: string
  select:
    description: Which rows to read where a file holds several devices, as in device=wrist; or which part of a zip or workbook, as in part=WristMotion.csv.
    type: string
