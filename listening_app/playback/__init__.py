"""Sound output. Nothing here is public.

``mixer``         what goes into each output buffer: fades, switches and loops. No device.
``device``        the outputs that PortAudio finds, under names that last.
``sinks``         where PulseAudio or PipeWire really sends the sound.
``route``         everything about the way to the headphones that decides the level.
``gaps``          finding dropouts from the stream's clock.
``stream``        the one PortAudio stream of a session.
``calibrations``  the pairs of headphones, the meter's readings, and which reading holds for a route.
``levels``        the gain and the ceiling that follow from a calibration.
``output``        all of these together, as the windows use them.
"""
