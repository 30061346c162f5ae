<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-stemsketch">
    <comment>Stemsketch project</comment>
    <icon name="stemsketch"/>
    <glob pattern="*.stemsketch"/>
  </mime-type>
</mime-info>
