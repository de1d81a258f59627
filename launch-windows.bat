@echo off
rem Double-click this file to open the dashboard. The first run installs its libraries into the .venv folder.
setlocal
title pavecore
pushd "%~dp0"
if not exist requirements.txt goto incomplete

set PYTHON=
call :try .venv\Scripts\python.exe
if defined PYTHON goto update

call :try py
call :try python
for %%V in (3.14 3.13 3.12 3.11) do call :try py -%%V
if not defined PYTHON goto no_python
%PYTHON% -m venv --clear .venv
if %errorlevel% neq 0 goto failed

:update
.venv\Scripts\python.exe -c "import filecmp, sys; sys.exit(not filecmp.cmp('requirements.txt', '.venv/installed.txt'))" >nul 2>nul
if %errorlevel% equ 0 goto start
echo Installing pavecore's libraries. This needs the internet and takes a few minutes, but only the first time.
.venv\Scripts\python.exe -m pip install -r requirements.txt
if %errorlevel% neq 0 goto failed
copy /y requirements.txt .venv\installed.txt >nul

:start
echo Starting pavecore. Keep this window open while you work, and close it to stop.
.venv\Scripts\python.exe -m pavecore %*
if %errorlevel% neq 0 goto failed
exit /b 0

rem Set PYTHON to the given command, unless it is already set or that Python cannot run pavecore.
rem A suitable Python exits with 42, because a command that is not Python at all might exit with 0.
:try
if defined PYTHON exit /b
%* -c "import sys, sysconfig; sys.exit(1 if sys.version_info[1] not in (11, 12, 13, 14) or sysconfig.get_platform() != 'win-amd64' else 42)" >nul 2>nul
if %errorlevel% equ 42 set PYTHON=%*
exit /b

:incomplete
echo This file must be in the pavecore folder. If you opened it inside a ZIP file, choose Extract All first.
goto stop

:no_python
echo pavecore needs 64-bit Python 3.11 to 3.14, and none was found.
echo Install Python 3.13 from https://www.python.org/downloads/ and then double-click this file again.
goto stop

:failed
echo pavecore stopped because of the error above. If it was installing, check your internet connection and try again.

:stop
pause
exit /b 1
