@echo off
rem Makes a double click on a project open it with the stemsketch.exe beside this file, for this user alone.
rem Run it again after moving the folder. "associate.cmd /undo" takes it back.
setlocal
set classes=HKCU\Software\Classes
if /i "%~1"=="/undo" goto undo
reg add %classes%\.stemsketch /ve /d Stemsketch.Project /f
reg add %classes%\Stemsketch.Project /ve /d "Stemsketch project" /f
reg add %classes%\Stemsketch.Project\shell\open\command /ve /d "\"%~dp0stemsketch.exe\" \"%%1\"" /f
exit /b

:undo
reg delete %classes%\.stemsketch /f
reg delete %classes%\Stemsketch.Project /f
